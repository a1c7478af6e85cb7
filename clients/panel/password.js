// Asks for the instrument's password. It goes to one connection, and is kept nowhere.
import { byId, setText } from "./page.js";
import { Refusal, fields, quote } from "./scpi.js";
import { sentence } from "./wording.js";

/** @typedef {import("./scpi.js").Connection} Connection */

const PROTECTED = -203;

/** Null if the user cancels.
 * @param {string} reason @returns {Promise<string | null>} */
function prompt(reason) {
    const [dialog, field] = [byId("password-dialog"), byId("password")];
    if (dialog.open) return Promise.resolve(null);
    setText(byId("password-reason"), reason);
    dialog.returnValue = "";
    byId("password-cancel").onclick = () => dialog.close();
    dialog.showModal();
    return new Promise((resolve) => {
        dialog.onclose = () => {
            resolve(dialog.returnValue === "unlock" ? field.value : null);
            field.value = "";
        };
    });
}

/** Asks until the password is right. False if the user gives up.
 * @param {Connection} link @param {string} reason */
export async function unlock(link, reason) {
    for (let text = reason; ;) {
        const password = await prompt(text);
        if (password === null) return false;
        try {
            await link.ask(`SYST:PASS ${quote(password)}`);
            return true;
        } catch (error) {
            if (!(error instanceof Refusal)) throw error;
            text = `${sentence(error.message)} ${reason}`;
        }
    }
}

/** Does `work`, and if it needs the password, asks for that and does it again. The connection is then locked again.
 * @template T @param {Connection} link @param {string} deed Such as "Deleting run 7". @param {() => Promise<T>} work */
export async function withPassword(link, deed, work) {
    try {
        return await work();
    } catch (error) {
        if (!(error instanceof Refusal && error.codes.includes(PROTECTED))) throw error;
        const [access, lockOwner] = fields(await link.ask("SYST:ACC?;LOCK:OWN?"), ";");
        if (access !== "OPER" || lockOwner !== "NONE") throw error;
        // Without its code, the refusal does not make a caller further out ask again.
        if (!await unlock(link, `${deed} needs the instrument's password.`)) throw new Refusal(error.message);
    }
    try {
        return await work();
    } finally {
        await link.send("SYST:PASS:CDIS");
    }
}
