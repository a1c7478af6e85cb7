// Runs a suite on a design in the daemon's simulator, and puts the simulator back as it was.
import { actApart } from "../actions.js";
import { ownLocks } from "../instrument.js";
import { Refusal, fields, quote } from "../scpi.js";

/** @type {Promise<unknown>} */
let restored = Promise.resolve();

/** The lock keeps other clients from changing the simulator between these commands and the suite's start.
 * @param {import("../scpi.js").Connection} link @param {string} device @param {string} board @param {string} start */
export async function startOnDesign(link, device, board, start) {
    await restored;
    ownLocks.add(fields(await link.ask("SYST:LOCK:NAME?"))[0]);
    if (await link.ask("SYST:LOCK:REQ?") !== "1") throw new Refusal("another connection holds the lock");
    /** @type {string[]} The commands that undo what has been changed so far. */ const undo = [];
    try {
        if (await link.ask("STAT:OPER:COND?") !== "0") throw new Refusal("the instrument is playing; wait for the end, or press Abort");
        const [oldBoard, oldDevice, unit, tolerance, speed] = fields(await link.ask("SIM:ANAL?;DUT?;UNIT?;TOL?;SPE?"), ";");
        const change = async (/** @type {string} */ header, /** @type {string} */ from, /** @type {string} */ to) => {
            undo.unshift(`:SIM:${header} ${from}`);
            await link.ask(`SIM:${header} ${to}`);
        };
        if (unit !== "0") await change("UNIT", unit, "0");
        if (tolerance) await change("TOL", quote(tolerance), '""');
        if (oldBoard !== board) await change("ANAL", oldBoard, board);
        await change("DUT", quote(oldDevice), quote(device));
        if (await link.ask("INP:SOUR?;SIM?") === "EXT;0")
            throw new Refusal("the instrument is set to record a device's pushed samples, and would grade those in place of the design");
        await change("SPE", Number(speed) > 1e30 ? "MAX" : speed, "MAX");
        await link.ask(start);
    } finally {
        await link.send("SYST:LOCK:REL").catch(() => {});
        // The instrument runs this when the suite ends, even if the page has closed. It goes on a connection that has
        // none of the dropped files, since one of them may have the earlier device's name.
        if (undo.length > 0) {
            restored = actApart("Putting the simulator back as it was", async (other) => {
                await other.ask(`*WAI;${undo.join(";")}`);
                other.warnings.length = 0;  // Whoever connected that device has had them.
            });
        }
    }
}
