// The user's files: uploads by drop or by choice, and what can be done with each.
import { byId, element, notify, setRows, setText } from "./page.js";
import { Session, names, quote } from "./scpi.js";

const LARGEST_FILE = 256 << 20;

export class Files {
    /** @param {Session} session @param {(message: string) => Promise<unknown>} act @param {() => void} onUpload */
    constructor(session, act, onUpload) {
        this.session = session;
        this.act = act;
        this.onUpload = onUpload;
        this.shown = "";
        byId("upload").onchange = () => this.upload([...byId("upload").files]);
        document.ondragover = (event) => {
            event.preventDefault();
            document.body.classList.add("dropping");
        };
        document.ondragleave = () => document.body.classList.remove("dropping");
        document.ondrop = (event) => {
            event.preventDefault();
            document.body.classList.remove("dropping");
            if (event.dataTransfer) this.upload([...event.dataTransfer.files]);
        };
    }

    /** On a session of its own, so that Abort does not queue behind a long file.
     * @param {File[]} files */
    async upload(files) {
        const session = new Session();
        let stored = 0;
        notify("");
        for (const file of files) {
            setText(byId("upload-state"), `Sending ${file.name}`);
            try {
                if (file.size > LARGEST_FILE) throw new Error("a file holds at most 256 MiB");
                await file.slice(0, 1).arrayBuffer();  // A folder fails here, and not inside its block.
                await session.ask(`MMEM:DATA ${quote(file.name)},#${String(file.size).length}${file.size}`, file);
                stored++;
            } catch (error) {
                notify(`${file.name} was not stored: ${/** @type {Error} */ (error).message}`);
            }
        }
        session.close("");
        byId("upload").value = "";
        setText(byId("upload-state"), `Stored ${stored} of ${files.length}`);
        this.onUpload();
    }

    /** True if the list has changed. */
    async refresh() {
        const [loaded] = names(await this.session.ask("FILE:DESC?"));
        setText(byId("loaded"), loaded ? `Loaded ${loaded}` : "");
        const catalog = await this.session.ask("MMEM:CAT?");
        if (catalog === this.shown) return false;
        this.shown = catalog;
        setRows(byId("stored"), names(catalog).map((name) => this.row(name)));
        return true;
    }

    /** A warning does not keep a file from playing, and stays in view.
     * @param {string} name */
    async play(name) {
        const session = new Session();
        try {
            await session.ask(`FILE ${quote(name)}`);
            await this.act("FUNC FILE");
        } catch (error) {
            const { message } = /** @type {Error} */ (error);
            if (!message.includes("Data questionable") || await this.act("FUNC FILE")) notify(message);
        } finally {
            session.close("");
        }
    }

    /** @param {string} name */
    row(name) {
        const button = (/** @type {string} */ verb, /** @type {() => unknown} */ onclick) =>
            element("button", { onclick, ariaLabel: `${verb} ${name}` }, verb);
        const row = element("li", {}, element("span", { className: "name" }, name));
        if (/\.ect$/i.test(name)) {
            row.append(button("Load", () => this.act(`SEQ:LOAD ${quote(name)}`)));
        } else if (!/\.(json|atr)$/i.test(name)) {
            row.append(button("Play", () => this.play(name)));
        }
        row.append(button("Delete", () => confirm(`Delete ${name} from the instrument?`) && this.act(`MMEM:DEL ${quote(name)}`)));
        return row;
    }
}
