// The SCPI console, with a session of its own: its FORMat, lock and waits are not the panel's.
import { byId, element } from "./page.js";
import { Session } from "./scpi.js";

const LONGEST_SHOWN = 20000;
const MOST_LINES = 300;

/** @param {string} className @param {string} text */
function print(className, text) {
    const transcript = byId("transcript");
    transcript.append(element("div", { className }, text.length > LONGEST_SHOWN ? `${text.slice(0, LONGEST_SHOWN)}…` : text));
    if (transcript.children.length > MOST_LINES) transcript.firstElementChild.remove();
    transcript.scrollTop = transcript.scrollHeight;
}

/** @param {Uint8Array} block */
const isText = (block) => block.length > 0 && block.every((byte) => byte >= 32 || [9, 10, 13].includes(byte));

/** @param {() => void} onReply */
export function startConsole(onReply) {
    const session = new Session();
    const input = byId("command");
    /** @type {string[]} */ const history = [];
    let recalled = 0;

    input.onkeydown = (/** @type {KeyboardEvent} */ event) => {
        if (event.key !== "ArrowUp" && event.key !== "ArrowDown") return;
        event.preventDefault();
        recalled = Math.min(Math.max(recalled + (event.key === "ArrowUp" ? -1 : 1), 0), history.length);
        input.value = history[recalled] || "";
    };
    byId("give-up").onclick = () => session.close("Gave up waiting. The console has a new session.");
    input.form.onsubmit = async (/** @type {Event} */ event) => {
        event.preventDefault();
        const message = input.value;
        if (message.trim() === "") return;
        recalled = history.push(message);
        input.value = "";
        print("sent", `> ${message}`);
        byId("give-up").disabled = false;
        try {
            const { text, blocks, errors } = await session.send(message);
            if (text) print("reply", text);
            for (const block of blocks.filter(isText)) print("reply", new TextDecoder().decode(block));
            if (errors) print("error", errors);
        } catch (error) {
            print("error", /** @type {Error} */ (error).message);
        }
        byId("give-up").disabled = session.waiting.length === 0;
        onReply();
    };
}
