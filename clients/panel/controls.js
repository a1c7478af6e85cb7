// The settings. What each takes is asked of the instrument, whose command table is the only place that knows.
import { byId, element, setOptions, setText } from "./page.js";
import { fields, names, quote } from "./scpi.js";

/** @typedef {import("./scpi.js").Session} Session */
/** @typedef {{header: string, input: any, read: () => string, show: (value: string) => void}} Control */

/** @type {Record<string, number>} */
const EXPONENTS = { "": 0, k: 3, m: -3, n: -9 };

/** @param {HTMLElement} label @param {string} unit @param {string[]} limits @returns {Omit<Control, "header">} */
function numberControl(label, unit, limits) {
    const prefix = label.dataset.prefix || "";
    const scaled = (/** @type {string} */ value) => String(Number((Number(value) / 10 ** EXPONENTS[prefix]).toPrecision(12)));
    const input = element("input", { type: "number", step: "any", required: true, min: scaled(limits[0]), max: scaled(limits[1]) });
    if (unit) label.append(`, ${prefix}${unit.replace("Ohm", "Ω")}`);
    const read = () => {
        const [digits, exponent] = input.valueAsNumber.toExponential().split("e");
        return `${digits}E${Number(exponent) + EXPONENTS[prefix]}`;
    };
    return { input, read, show: (value) => { input.value = scaled(value); } };
}

/** @param {Session} session @param {HTMLElement} label @returns {Promise<Control>} */
async function build(session, label) {
    const header = label.dataset.header || "";
    const [help, ...limits] = fields(await session.ask(`SYST:HELP? "${header}";:${header}? MIN;:${header}? MAX`), ";");
    const [, syntax, purpose] = /^\S+ (.*?) \(default .*?\): (.*)$/.exec(help) || [];
    /** @type {Omit<Control, "header">} */ let control;
    if (syntax.includes(" to ")) {
        control = numberControl(label, syntax.split(" ")[3], limits);
    } else if (syntax.startsWith("ON|")) {
        const input = element("input", { type: "checkbox" });
        control = { input, read: () => (input.checked ? "1" : "0"), show: (value) => { input.checked = value === "1"; } };
        label.className = "switch";
    } else {
        const text = syntax.startsWith('"');
        const input = element(text && !label.dataset.catalog ? "input" : "select");
        if (!text) input.append(...syntax.split("|").map((choice) => new Option(choice, choice.replace(/[a-z]/g, ""))));
        control = { input, read: () => (text ? quote(input.value) : input.value), show: (value) => { input.value = value; } };
    }
    label.title = `${header} ${syntax}\n${purpose}`;
    label[label.className === "switch" ? "prepend" : "append"](control.input);
    return { header, ...control };
}

export class Controls {
    /** @param {Session} session @param {(message: string) => Promise<unknown>} act */
    constructor(session, act) {
        this.session = session;
        this.act = act;
        /** @type {Map<HTMLElement, Control>} */ this.controls = new Map();
        /** @type {Set<HTMLElement>} Those that the user is typing in. */ this.edited = new Set();
        this.changes = 0;
        this.leads = [byId("lead-1"), byId("lead-2")];
        for (const lead of this.leads) lead.onchange = () => this.change(`LOFF ${this.leads.map((each) => Number(each.checked))}`);
        byId("reset").onclick = () => confirm("Abort any run, and put every setting to its default?") && this.change("*RST");
        byId("sequence").lastElementChild.onclick = () => this.change("SEQ:CLE");
    }

    /** @param {string} message */
    async change(message) {
        this.changes++;
        await this.act(message);
        this.changes++;
    }

    /** @param {HTMLElement} label */
    async add(label) {
        const control = await build(this.session, label);
        const { header, input, read } = control;
        input.oninput = () => this.edited.add(input);
        input.onblur = () => this.edited.delete(input);
        input.onchange = async () => {
            if (!input.reportValidity()) return;
            await this.change(`${header} ${read()}`);
            this.edited.delete(input);
        };
        this.controls.set(label, control);
    }

    /** Shows what other clients and the sequence have changed. Only the embedded simulator has settings of its own. */
    async refresh() {
        byId("simulator").hidden = (await this.session.send("SIM:SPE?")).errors !== "";
        const lacking = (await this.session.ask("IMP:AVA?")) === "0";
        for (const part of byId("controls").querySelectorAll("[data-electrodes]")) part.hidden = lacking;
        const labels = [...byId("controls").querySelectorAll("details:not([hidden]) [data-header]"), ...byId("suites").querySelectorAll("[data-header]")];
        await Promise.all(labels.filter((label) => !this.controls.has(label)).map((label) => this.add(label)));
        const controls = labels.map((label) => /** @type {Control} */ (this.controls.get(label)));
        for (const label of labels.filter((each) => each.dataset.catalog))
            setOptions(label.lastElementChild, names(await this.session.ask(label.dataset.catalog)));

        const before = this.changes;
        const query = ["LOFF", "SEQ:COUN", ...controls.map(({ header }) => header)].map((header) => `:${header}?`).join(";");
        const [leads, steps, ...values] = fields(await this.session.ask(query), ";");
        if (this.changes !== before) return;
        fields(leads).forEach((open, index) => { this.leads[index].checked = open === "1"; });
        controls.forEach(({ input, show }, index) => this.edited.has(input) || show(values[index]));
        byId("sequence").hidden = steps === "0";
        setText(byId("sequence").firstElementChild, `Every run plays a sequence of ${steps} steps.`);
    }
}
