// The files that the instrument stores, and what can be done with each.
import { act, actApart, causeOf } from "../actions.js";
import { instrument, onInstrument } from "../instrument.js";
import { notify, withdraw } from "../notices.js";
import { button, byId, element, setItems, setRows, setText } from "../page.js";
import { ReadingForm } from "../reading_form.js";
import { Session, names, quote } from "../scpi.js";
import { kindsOf, possibleKinds, upload } from "../uploads.js";
import { inPanelTerms, sentence } from "../wording.js";

export class Files {
    constructor() {
        this.session = new Session();
        this.reading = new ReadingForm(byId("play-reading"), false);
        /** A design that could not be connected. It is tried again when a library comes. */ this.unconnected = "";
        byId("upload").onchange = () => {
            this.store([...byId("upload").files]);
            byId("upload").value = "";
        };
        byId("play-cancel").onclick = () => byId("play-dialog").close();
        onInstrument(() => setRows(byId("stored"), instrument.files.map((name) => this.row(name))));
    }

    /** @param {File[]} files */
    async store(files) {
        /** @type {File[]} */ const stored = [];
        for (const file of files) {
            notify("news", `Sending ${file.name}.`, { topic: "upload" });
            if (await actApart(`Storing ${file.name}`, (link) => upload(link, file, "MMEM:DATA"))) stored.push(file);
        }
        if (stored.length === 0) return withdraw("upload");
        const kinds = await kindsOf(stored);
        const designs = stored.filter((_, n) => kinds[n] === "design").map(({ name }) => name);
        const items = [
            kinds.includes("recording") ? "Play, in the list of files, makes a recording the stimulus. To grade a device's own recording, drop it on the Grade view." : "",
            designs.length > 1 ? "None of these designs has been connected. Choose Connect beside one of them." : "",
        ].filter(Boolean);
        notify("news", `Stored ${stored.map(({ name }) => name).join(", ")}.`, { topic: "upload", items });
        if (designs.length > 0) this.unconnected = designs.length === 1 ? designs[0] : "";
        const isForDesign = kinds.includes("design") || kinds.includes("companion");
        return this.unconnected && isForDesign && instrument.simulator ? this.connect(this.unconnected) : undefined;
    }

    /** Makes a design the simulated device, and lists its notes.
     * @param {string} name */
    async connect(name) {
        await actApart(`Connecting ${name}`, async (link) => {
            const { problems } = await link.json(`MMEM:INSP:DEV? ${quote(name)}`);
            const items = (/** @type {string[]} */ texts) => texts.map((text) => sentence(inPanelTerms(text)));
            if (problems.length > 0) {
                const text = `${name} is not connected, and the simulated device is still ${instrument.simulator?.device}. `
                    + "To choose its terminals or correct it in a form, drop it on the Grade view.";
                return notify("error", text, { topic: "device", items: items(problems) });
            }
            await link.ask(`SIM:DUT ${quote(name)}`);
            this.unconnected = "";
            link.warnings.length = 0;  // They are among the notes.
            return notify("news", `Connected ${name} as the simulated device.`, { topic: "device", items: items(names(await link.ask("SIM:DUT:NOT?"))) });
        });
    }

    /** Shows how the recording would be read, and makes it the stimulus once the user agrees.
     * @param {string} name */
    play(name) {
        const [dialog, form] = [byId("play-dialog"), byId("play-dialog").firstElementChild];
        /** @type {Promise<string[]>} */ let problems;
        const read = () => {
            const latest = problems = this.reading.inspect(this.session.open(), name).then((stated) => {
                if (latest !== problems || !dialog.open) return [];
                this.reading.show(stated);
                return this.reading.problems();
            }, (error) => [sentence(causeOf(error))]);
            latest.then((texts) => latest === problems && setItems(byId("play-problems"), texts));
        };
        this.reading.reset();
        setText(byId("play-title"), `Play ${name}`);
        setItems(byId("play-problems"), []);
        form.onchange = read;
        form.onsubmit = async (/** @type {Event} */ event) => {
            event.preventDefault();
            if ((await problems).length > 0 || !dialog.open) return;
            dialog.close();
            const load = `FILE ${quote(name)},${this.reading.channel.value},${this.reading.rateAndUnit()}`;
            if (await act(`Loading ${name}`, (link) => link.ask(load).then(() => link.ask("FUNC FILE"))))
                notify("news", `${name} is now the stimulus. Press Run to play it.`, { topic: "upload" });
        };
        dialog.showModal();
        read();
    }

    /** @param {string} name */
    row(name) {
        const kinds = possibleKinds(name);
        const remove = () => confirm(`Delete ${name} from the instrument?`) && actApart(`Deleting ${name}`, `MMEM:DEL ${quote(name)}`);
        const buttons = [
            kinds.includes("test") && button("Load", name, () => act(`Loading ${name}`, `SEQ:LOAD ${quote(name)}`)),
            kinds.includes("recording") && button("Play", name, () => this.play(name)),
            instrument.devices.includes(name.replace(/\.json$/i, "")) && button("Connect", name, () => this.connect(name)),
            button("Delete", name, remove)];
        return element("li", {}, element("span", { className: "name" }, name), ...(instrument.access === "OBS" ? [] : buttons.filter(Boolean)));
    }
}
