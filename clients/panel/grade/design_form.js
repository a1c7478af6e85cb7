// Grades a netlist, a drawing or a device file, wired as the form says.
import { actApart } from "../actions.js";
import { instrument } from "../instrument.js";
import { notify } from "../notices.js";
import { Memory, byId, setFacts, setItems } from "../page.js";
import { Refusal, quote } from "../scpi.js";
import { startOf, upload } from "../uploads.js";
import { inPanelTerms, sentence } from "../wording.js";
import { startOnDesign } from "./borrowed_simulator.js";

/** @typedef {import("../scpi.js").Connection} Connection */
/** @typedef {{netlist?: string, nodes?: Record<string, string>, output_negative?: string, body?: number, remove?: string[],
 *             supply?: Record<string, number>, part?: Record<string, string>}} Keys Those of a device file. */
/** @typedef {{problems: string[], guess: Keys | null, design: Keys | null, notes: string[], files?: string[],
 *             nominal_gain?: number | null}} Understood The reply to MMEMory:INSPect:DEVice?. */

/** @type {Record<string, string>} The terminals of a design with one lead. */
const TERMINALS = { positive: "Positive input", negative: "Negative input", output: "Output", right_leg: "Right leg" };

/** @param {Record<string, unknown>} entries */
const listed = (entries = {}) => Object.entries(entries).map(([name, value]) => `${name}=${value}`).join(", ");

/** @param {string} text */
const items = (text) => text.split(",").map((item) => item.trim()).filter(Boolean);

/** @param {HTMLInputElement} field It holds a list such as A=1, B=2. @param {(value: string) => unknown} parse */
function assignments(field, parse = (value) => value) {
    return Object.fromEntries(items(field.value).map((item) => {
        const [name, value, ...rest] = item.split("=").map((side) => side.trim());
        if (name && value && rest.length === 0 && !Number.isNaN(parse(value))) return [name, parse(value)];
        throw new Refusal(`“${item}” cannot be read; write that list as in ${field.placeholder}`);
    }));
}

/** @param {Keys} keys */
const hasLeads = ({ nodes = {} }) => Object.keys(nodes).some((name) => !(name in TERMINALS) && name !== "output_negative");

export class DesignForm {
    /** @param {() => void} onEdit For a change that is not the user's own typing. */
    constructor(onEdit) {
        this.section = byId("design-form");
        this.fields = byId("design-fields").elements;
        this.suite = new Memory("localStorage", "design suite", "design");
        this.name = "";
        /** @type {Keys | null} What the dropped file says by itself. Null for a device that has no netlist. */ this.given = null;
        /** @type {Understood | null} */ this.understood = null;
        /** @type {File[]} */ this.files = [];
        byId("take-guesses").onclick = () => {
            this.fill(/** @type {Keys} */ (this.understood?.guess));
            onEdit();
        };
        byId("connect-design").onclick = () => this.connect();
    }

    /** @param {File} file */
    async reset(file) {
        /** @type {Keys | null} */ let given = { netlist: file.name };
        if (/\.json$/i.test(file.name)) given = await startOf(file).then(JSON.parse).catch(() => null);
        this.name = file.name;
        this.given = given?.netlist ? given : null;
        this.fill(this.given ?? {});
        this.untouched = JSON.stringify(this.values());
        this.show(null);
    }

    /** @param {import("./workspace.js").Workspace} workspace */
    offer(workspace) {
        this.files = workspace.files;
        byId("design-fields").hidden = !this.given;
    }

    /** @param {Keys} keys */
    fill(keys) {
        const isSeveral = hasLeads(keys);
        for (const name of Object.keys(TERMINALS)) this.fields[name].value = isSeveral ? "" : keys.nodes?.[name] ?? "";
        this.fields.leads.value = isSeveral ? listed(keys.nodes) : "";
        this.fields.output_negative.value = keys.output_negative ?? keys.nodes?.output_negative ?? "";
        this.fields.body.value = keys.body ?? "";
        this.fields.supply.value = listed(keys.supply);
        this.fields.part.value = listed(keys.part);
        this.fields.remove.value = [keys.remove ?? []].flat().join(", ");
    }

    values() { return Array.from(this.fields, (field) => field.value.trim()); }

    /** The device file that holds the form's corrections. Null if there are none. */
    corrections() {
        if (!this.given || JSON.stringify(this.values()) === this.untouched) return null;
        const text = (/** @type {string} */ name) => this.fields[name].value.trim();
        const volts = (/** @type {string} */ value) => Number(value.replace(/\s*V$/i, "") || NaN);
        const oneLead = Object.fromEntries(Object.keys(TERMINALS).map((name) => [name, text(name)]));
        if (text("leads") && Object.values(oneLead).some(Boolean))
            throw new Refusal("name either the terminals of one lead or several leads, and leave the other fields empty");
        if (text("body") && Number.isNaN(volts(text("body")))) throw new Refusal("the body potential must be a number of volts");
        const keys = {
            ...this.given,
            nodes: text("leads") ? assignments(this.fields.leads) : oneLead,
            output_negative: text("output_negative") || undefined,
            body: text("body") ? volts(text("body")) : undefined,
            supply: assignments(this.fields.supply, volts),
            part: assignments(this.fields.part),
            remove: items(text("remove")),
        };
        return new File([JSON.stringify(keys)], `${this.name.replace(/\.json$/i, "")}.corrected.json`);
    }

    /** The name by which the simulator and the report know it. */
    deviceName() { return (this.corrections()?.name ?? this.name).replace(/\.json$/i, ""); }

    /** Sends the corrections, if there are any, and gives the name of the device's file.
     * @param {Connection} link @param {"MMEM:DATA" | "MMEM:TEMP"} command */
    async sendCorrections(link, command) {
        const corrections = this.corrections();
        if (corrections) await upload(link, corrections, command);
        return corrections?.name ?? this.name;
    }

    /** @param {Connection} link @returns {Promise<Understood>} */
    async inspect(link) { return link.json(`MMEM:INSP:DEV? ${quote(await this.sendCorrections(link, "MMEM:TEMP"))}`); }

    /** @param {Understood | null} understood @returns {string[]} What keeps it from being graded. */
    show(understood) {
        this.understood = understood;
        const keys = understood?.design ?? understood?.guess;
        const node = (/** @type {string | undefined} */ name) => (name === "0" ? "ground" : name?.toUpperCase() ?? "");
        const terminals = keys && hasLeads(keys) ? [["Electrodes and leads", listed(keys.nodes).toUpperCase()]]
            : Object.entries(TERMINALS).map(([name, label]) => [label, node(keys?.nodes?.[name])]);
        setFacts(byId("design-facts"), [
            ...terminals,
            ["Output is against", node(keys?.output_negative)],
            ["Body", keys?.body === undefined ? "" : `${keys.body} V`],
            ["Supplies", listed(keys?.supply)],
            ["Parts", listed(keys?.part)],
            ["Leave out", keys?.remove?.join(", ") ?? ""],
            ["Nominal gain", String(understood?.nominal_gain ?? "")],
            ["Read from", understood?.files?.join(", ") ?? ""]]);
        setItems(byId("design-notes"), understood?.notes.map((note) => sentence(inPanelTerms(note))) ?? []);
        // A missing symbol is an open point too, but no field settles it.
        byId("guesses").hidden = byId("take-guesses").hidden = !understood?.guess || byId("design-facts").children.length === 0;
        const problems = understood?.problems.map((problem) => sentence(inPanelTerms(problem))) ?? [];
        if (understood && !instrument.simulator)
            problems.push("This instrument has no embedded simulator. Check a design on your own computer, with the command ecgtester check.");
        byId("connect-design").hidden = !understood || problems.length > 0;
        return problems;
    }

    request() {
        return { device: this.deviceName(), subject: `the simulated design ${this.name}${this.corrections() ? ", with your corrections" : ""}` };
    }

    /** Sentences on what the verdict will not cover.
     * @param {import("./grade.js").Order} order */
    caveats({ gain }) {
        return gain || this.understood?.nominal_gain ? [] : ["With no nominal gain, only the suite's own limits hold for the gain."];
    }

    /** @param {Connection} link @param {import("./grade.js").Order} order */
    async begin(link, { suite, serial, gain }) {
        const start = `SUIT:RUN ${quote(suite)},${quote(serial)},"",${gain || (this.understood?.nominal_gain ?? 0)},""`;
        await startOnDesign(link, await this.sendCorrections(link, "MMEM:TEMP"), byId("design-board").value, start);
    }

    /** Stores the files that it was read from, so that the device can be chosen again later. */
    connect() {
        const files = this.files.filter(({ name }) => this.understood?.files?.includes(name));
        return actApart(`Connecting ${this.name}`, async (link) => {
            for (const file of files) await upload(link, file, "MMEM:DATA");
            await link.ask(`SIM:DUT ${quote(await this.sendCorrections(link, "MMEM:DATA"))}`);
            notify("news", `${this.deviceName()} is stored, and is now the simulated device in Bench and Station.`, { topic: "device" });
        });
    }
}
