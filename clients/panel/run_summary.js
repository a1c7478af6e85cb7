// What the log says of one run.
import { fields } from "./scpi.js";

/** @typedef {{id: number, state: string, started: string, rate: number, samples: number, planned: number,
 *             simulated: boolean, label: string, isClipped: boolean, isAtRail: boolean, reason: string}} Run */

/** @type {Record<string, string>} */
const STATES = { RUNN: "running", COMP: "complete", ABOR: "aborted", FAUL: "fault", INT: "interrupted" };

/** Null if the run is damaged or gone.
 * @param {import("./scpi.js").Connection} link @param {number} id @returns {Promise<Run | null>} */
export async function summary(link, id) {
    const { text, errors } = await link.send(`LOG:SUMM? ${id};FLAG? ${id};REAS? ${id}`);
    if (errors) return null;
    const [facts, flags, reason = ""] = fields(text, ";");
    const [, state, started, rate, samples, planned, simulated, label = ""] = fields(facts);
    const [isClipped, isAtRail] = fields(flags).map((flag) => flag === "1");
    return { id, state: STATES[state], started, rate: +rate, samples: +samples, planned: +planned,
        simulated: simulated === "1", label, isClipped, isAtRail, reason };
}
