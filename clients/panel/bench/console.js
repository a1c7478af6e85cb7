// The SCPI console, with a session of its own: its FORMat, lock and waits are not the panel's.
import { causeOf } from "../actions.js";
import { instrument, lookAgain, onInstrument } from "../instrument.js";
import { byId, element } from "../page.js";
import { unlock } from "../password.js";
import { Session } from "../scpi.js";
import { sentence } from "../wording.js";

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

/** A message without the password that it may hold, and without whatever follows that.
 * @param {string} message */
const withoutPassword = (message) => message.replace(/((?:^|[:;])\s*PAS+W?O?R?D?\b)(?!:CDIS\w*$).*/i, "$1 (the rest is not kept)");

export function startConsole() {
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
    byId("give-up").onclick = () => session.open().close("you gave up waiting, and the console has a new session");
    byId("unlock-console").onclick = () => unlock(session.open(), "The console stays unlocked until SYST:PASS:CDIS, or until the page is closed.")
        .then((isUnlocked) => isUnlocked && print("reply", "The console is unlocked."), (error) => print("error", sentence(causeOf(error))));
    onInstrument(() => { byId("unlock-console").hidden = instrument.access !== "OPER"; });
    input.form.onsubmit = async (/** @type {Event} */ event) => {
        event.preventDefault();
        const message = input.value;
        if (message.trim() === "") return;
        const kept = withoutPassword(message);
        recalled = kept === message ? history.push(message) : history.length;
        input.value = "";
        print("sent", `> ${kept}`);
        byId("give-up").disabled = false;
        const link = session.open();
        try {
            const { text, blocks, errors } = await link.send(message);
            if (text) print("reply", text);
            for (const block of blocks.filter(isText)) print("reply", new TextDecoder().decode(block));
            if (errors) print("error", errors);
        } catch (error) {
            print("error", sentence(causeOf(error)));
        }
        byId("give-up").disabled = link.waiting.length === 0;
        lookAgain();
    };
}
