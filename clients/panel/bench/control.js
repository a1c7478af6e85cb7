// The field for one setting. What it takes is asked of the instrument, whose command table is the only place that knows.
import { instrument } from "../instrument.js";
import { element, setOptions } from "../page.js";
import { fields, quote } from "../scpi.js";
import { wiringOptions } from "../suite_choice.js";
import { choice, speeds } from "./choices.js";

/** @typedef {{input: any, unit: string, read: () => string, show: (value: string) => void}} Field
 * `read` gives the parameter for the command, and `show` takes the reply to its query. */

/** @type {Record<string, number>} */
const EXPONENTS = { "": 0, k: 3, m: -3, n: -9 };
const INFINITY = 9.9e37;

/** @param {string} prefix @param {string} unit @param {string[]} limits @returns {Field} */
function numberField(prefix, unit, limits) {
    const scaled = (/** @type {string} */ value) => String(Number((Number(value) / 10 ** EXPONENTS[prefix]).toPrecision(12)));
    const input = element("input", { type: "number", step: "any", required: true, min: scaled(limits[0]), max: scaled(limits[1]) });
    const read = () => {
        const [digits, exponent] = input.valueAsNumber.toExponential().split("e");
        return `${digits}E${Number(exponent) + EXPONENTS[prefix]}`;
    };
    const show = (/** @type {string} */ value) => input.value === scaled(value) || (input.value = scaled(value));
    return { input, unit: prefix + unit.replace("Ohm", "Ω"), read, show };
}

/** @param {(value: string) => string[][]} options @param {(value: string) => string} format @returns {Field} */
function listField(options, format = (value) => value) {
    const input = element("select");
    return { input, unit: "", read: () => format(input.value), show: (value) => setOptions(input, options(value), value) };
}

/** @param {string} header @param {string} prefix @param {string} syntax @param {string[]} limits @returns {Field} */
function fieldFor(header, prefix, syntax, limits) {
    if (header === "SIM:DUT") return listField(() => instrument.devices.map((name) => [name, name]), quote);
    if (header === "ROUT:WIR") {
        const options = (/** @type {string} */ name) => [...wiringOptions("None: one lead"), ...(/\.json$/i.test(name) ? [[name, name]] : [])];
        return listField(options, quote);
    }
    if (header === "SIM:SPE") {
        const field = listField(speeds);
        return { ...field, show: (value) => field.show(Number(value) < INFINITY ? String(Number(value)) : "MAX") };
    }
    if (syntax.includes(" to ")) return numberField(prefix, syntax.split(" ")[3] ?? "", limits);
    if (syntax.startsWith("ON|")) {
        const input = element("input", { type: "checkbox" });
        return { input, unit: "", read: () => (input.checked ? "1" : "0"), show: (value) => { input.checked = value === "1"; } };
    }
    if (!syntax.startsWith('"')) return listField(() => syntax.split("|").map(choice));
    const input = element("input");
    return { input, unit: "", read: () => quote(input.value), show: (value) => input.value === value || (input.value = value) };
}

/** Fills a label, whose data-header names the setting, with its field and a place for a remark.
 * @param {import("../scpi.js").Connection} link @param {HTMLElement} label */
export async function buildControl(link, label) {
    const { header = "", prefix = "" } = label.dataset;
    const name = label.dataset.name ??= label.textContent ?? "";
    const [help, ...limits] = fields(await link.ask(`SYST:HELP? "${header}";:${header}? MIN;:${header}? MAX`), ";");
    const [, syntax, purpose] = /^\S+ (.*?) \(default .*?\): (.*)$/.exec(help) || [];
    const field = fieldFor(header, prefix, syntax, limits);
    const remark = element("small", { className: "remark", ariaLive: "polite" });
    const caption = field.unit ? `${name}, ${field.unit}` : name;
    const isSwitch = field.input.type === "checkbox";
    label.classList.toggle("switch", isSwitch);
    label.title = `${header} ${syntax}\n${purpose}`;
    label.replaceChildren(...(isSwitch ? [field.input, caption] : [caption, field.input]), remark);
    return { ...field, header, name, label, remark, isEdited: false, isChanged: false, isWrong: false };
}

/** @typedef {Awaited<ReturnType<typeof buildControl>>} Control
 * It is edited while the user's text has not been sent, changed once it has, and wrong if it could not be. */
