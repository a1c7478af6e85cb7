// Grades a recording that a device made by itself, read as the form says.
import { Memory, byId, setOptions } from "../page.js";
import { ReadingForm } from "../reading_form.js";
import { quote } from "../scpi.js";
import { wiringOptions } from "../suite_choice.js";

/** @typedef {import("../scpi.js").Connection} Connection */
/** @typedef {import("./grade.js").Order} Order */

export class ExportForm {
    constructor() {
        this.section = byId("export-form");
        this.suite = new Memory("localStorage", "export suite", "quick");
        this.reading = new ReadingForm(byId("export-reading"), true);
        this.holds = byId("export-holds");
        this.wiring = byId("export-wiring");
        this.rates = byId("export-rates");
        this.stimulus = byId("export-stimulus");
        this.name = "";
    }

    /** @param {File} file */
    async reset(file) {
        this.name = file.name;
        this.reading.reset();
        for (const select of [this.wiring, this.rates, this.stimulus]) select.replaceChildren();
        this.holds.value = "samples";
    }

    get isRateLog() { return this.holds.value === "rates"; }

    /** @param {import("./workspace.js").Workspace} workspace */
    offer(workspace) {
        const options = (/** @type {File[]} */ files) => files.filter(({ name }) => name !== this.name).map(({ name }) => [name, name]);
        setOptions(this.wiring, [...wiringOptions("None: one channel"), ...options(workspace.filesOf("wiring"))]);
        for (const select of [this.rates, this.stimulus]) setOptions(select, [["", "None"], ...options(workspace.filesOf("recording"))]);
        for (const part of [byId("export-reading"), this.wiring.parentElement, this.rates.parentElement]) part.hidden = this.isRateLog;
        this.reading.channel.disabled = this.wiring.value !== "";
    }

    /** @param {Connection} link */
    async inspect(link) { return this.isRateLog ? null : this.reading.inspect(link, this.name); }

    /** @param {import("../reading_form.js").Stated | null} stated @returns {string[]} What keeps it from being graded. */
    show(stated) {
        this.reading.show(stated);
        return stated ? this.reading.problems() : [];
    }

    request() {
        if (this.isRateLog) return { file: this.name, subject: `the log of heart rates ${this.name}` };
        const isOneOfMany = (this.reading.stated?.channels.length ?? 1) > 1;
        const part = this.wiring.value ? `, every lead under the wiring ${this.wiring.value}` : (isOneOfMany ? `, ${this.reading.channelText()} alone` : "");
        return { file: this.name, subject: `the recording ${this.name}${part}` };
    }

    /** Sentences on what the verdict will not cover.
     * @param {Order} order */
    caveats({ gain }) {
        const leads = this.reading.stated?.channels.filter((channel) => channel.is_lead).length ?? 0;
        return [
            leads > 1 && !this.wiring.value ? `Only one of the file's ${leads} leads is graded. To grade them all, choose the wiring that was used.` : "",
            !this.isRateLog && this.reading.unitSize() === 0 && !gain ? "With no unit and no nominal gain, any gain passes." : "",
        ].filter(Boolean);
    }

    /** @param {Connection} link @param {Order} order */
    async begin(link, { suite, serial, gain }) {
        const named = (/** @type {string} */ name) => (name ? quote(name) : "DEF");
        const [wiring, rates] = this.isRateLog ? ["", this.name] : [this.wiring.value, this.rates.value];
        const source = this.isRateLog ? '"",DEF,DEF,DEF'
            : `${quote(this.name)},${wiring ? "DEF" : this.reading.channel.value},${this.reading.rateAndUnit()}`;
        await link.ask(`SUIT:GRAD ${quote(suite)},${source},${quote(serial)},"",${gain},${quote(wiring)},${named(rates)},${named(this.stimulus.value)}`);
    }
}
