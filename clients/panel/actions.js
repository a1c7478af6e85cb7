// Does what the user asked for, and says so in a notice if it fails.
import { lookAgain } from "./instrument.js";
import { notify } from "./notices.js";
import { withPassword } from "./password.js";
import { Connection, Lost, Refusal, Session } from "./scpi.js";
import { sentence } from "./wording.js";

/** Settings, Run and Abort share one connection, so they act in the order in which the user gave them. */
export const acting = new Session();

/** The cause of a failure of the instrument or the link. A fault of the panel itself is thrown again.
 * @param {unknown} error */
export function causeOf(error) {
    if (error instanceof Refusal || error instanceof Lost) return error.message;
    throw error;
}

/** @param {Connection} link */
export function showWarnings(link) {
    for (const warning of link.warnings.splice(0)) notify("warning", sentence(warning));
}

/** True if it was done.
 * @param {string} deed Such as "Starting the run". @param {string | ((link: Connection) => Promise<unknown>)} work
 * @param {Connection} link */
export async function act(deed, work, link = acting.open()) {
    try {
        await withPassword(link, deed, () => (typeof work === "string" ? link.ask(work) : work(link)));
        return true;
    } catch (error) {
        const isLockedOut = error instanceof Refusal && error.message.includes("holds the lock");
        const outcome = error instanceof Lost ? "was not confirmed" : "failed";
        notify("error", sentence(`${deed} ${outcome}: ${causeOf(error)}`), isLockedOut ? { topic: "lock" } : {});
        return false;
    } finally {
        showWarnings(link);
        lookAgain();
    }
}

/** The same on a connection of its own, for what may take long or wait for the password.
 * @param {string} deed @param {Parameters<typeof act>[1]} work */
export async function actApart(deed, work) {
    const link = new Connection();
    try {
        return await act(deed, work, link);
    } finally {
        link.close();
    }
}
