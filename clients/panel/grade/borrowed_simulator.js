// Runs a suite on a design in the daemon's simulator, which puts itself back as it was when the suite ends.
import { ownLocks } from "../instrument.js";
import { Refusal, fields, quote } from "../scpi.js";

/** The lock keeps other clients from changing the simulator between these commands and the suite's start.
 * @param {import("../scpi.js").Connection} link @param {string} device @param {string} board @param {string} start */
export async function startOnDesign(link, device, board, start) {
    ownLocks.add(fields(await link.ask("SYST:LOCK:NAME?"))[0]);
    if (await link.ask("SYST:LOCK:REQ?") !== "1") throw new Refusal("another connection holds the lock");
    try {
        if (await link.ask("STAT:OPER:COND?") !== "0") throw new Refusal("the instrument is playing; wait for the end, or press Abort");
        await link.ask("SIM:BORR");
        // Each change has a netlist examined anew, so only those that are needed are made.
        const [oldBoard, unit, tolerance] = fields(await link.ask("SIM:ANAL?;UNIT?;TOL?"), ";");
        if (unit !== "0") await link.ask("SIM:UNIT 0");
        if (tolerance) await link.ask('SIM:TOL ""');
        if (oldBoard !== board) await link.ask(`SIM:ANAL ${board}`);
        await link.ask(`SIM:DUT ${quote(device)}`);
        if (await link.ask("INP:SOUR?;SIM?") === "EXT;0")
            throw new Refusal("the instrument is set to record a device's pushed samples, and would grade those in place of the design");
        await link.ask("SIM:SPE MAX");
        await link.ask(start);
    } finally {
        await link.send("SIM:RET;:SYST:LOCK:REL").catch(() => {});
    }
}
