// The lists of suites and wirings from which a view's user chooses.
import { instrument } from "./instrument.js";
import { Refusal, fields, quote } from "./scpi.js";

/** @param {string} name */
export const suiteLabel = (name) =>
    (instrument.hiding.some((file) => file.toLowerCase() === `${name.toLowerCase()}.json`) ? `${name} (uploaded)` : name);

export const suiteOptions = () => instrument.suites.map((name) => [name, suiteLabel(name)]);

/** @param {string} none The label for no wiring. */
export const wiringOptions = (none) => [["", none], ...instrument.wirings.map((name) => [name, name])];

/** What the suite's file says that it is for. It is empty if that cannot be read, which a start will report.
 * @param {import("./scpi.js").Connection} link @param {string} name */
export const describeSuite = (link, name) => link.ask(`SUIT:DESC? ${quote(name)}`).then((text) => fields(text)[0], (error) => {
    if (error instanceof Refusal) return "";
    throw error;
});
