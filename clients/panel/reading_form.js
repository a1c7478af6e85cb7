// How a recording is to be read: shows what its file states, and takes the user's channel, rate and unit.
import { byId, setFacts, setItems, setOptions } from "./page.js";
import { quote } from "./scpi.js";
import { counted, duration, sentence } from "./wording.js";

/** @typedef {{format: string, channels: {label: string, is_lead: boolean}[], channel: number, samples: number,
 *             rate: number | null, rate_problem: string, volts_per_unit: number | null, cautions: string[],
 *             files: string[]}} Stated The reply to MMEMory:INSPect:RECording?. */

const UNITS = [["1", "Volts"], ["0.001", "Millivolts"], ["0.000001", "Microvolts"]];

/** @param {number} volts */
const unitText = (volts) => UNITS.find(([size]) => Number(size) === volts)?.[1].toLowerCase() ?? `counts of ${volts} V`;

export class ReadingForm {
    /** @param {HTMLElement} place It gets the fields. @param {boolean} mayLackUnit A recording that is only graded may. */
    constructor(place, mayLackUnit) {
        place.append(byId("reading-form").content.cloneNode(true));
        const part = (/** @type {string} */ name) => /** @type {any} */ (place.querySelector(`[data-part="${name}"]`));
        this.channel = part("channel");
        this.rate = part("rate");
        this.unit = part("unit");
        this.size = part("size");
        this.facts = part("facts");
        this.cautions = part("cautions");
        setOptions(this.unit, [["", "The file's own"], ...UNITS, ["other", "Counts of a size that I give"],
            ...(mayLackUnit ? [["0", "Counts of unknown size"]] : [])]);
        this.unit.addEventListener("change", () => { this.size.parentElement.hidden = this.unit.value !== "other"; });
        /** @type {Stated | null} */ this.stated = null;
    }

    /** For another file. */
    reset() {
        this.channel.replaceChildren();
        this.rate.value = this.rate.placeholder = this.unit.value = this.size.value = "";
        this.size.parentElement.hidden = true;
        this.show(null);
    }

    /** @param {import("./scpi.js").Connection} link @param {string} name @returns {Promise<Stated>} */
    inspect(link, name) {
        const rate = this.rate.validity.valid && this.rate.value ? this.rate.valueAsNumber : "DEF";
        return link.json(`MMEM:INSP:REC? ${quote(name)},${this.channel.value || "DEF"},${rate}`);
    }

    /** In volts; 0 if the user says that it is unknown, and null if nobody has given it.
     * @returns {number | null} */
    unitSize() {
        if (this.unit.value === "other") return this.size.validity.valid && this.size.valueAsNumber || null;
        return this.unit.value ? Number(this.unit.value) : this.stated?.volts_per_unit ?? null;
    }

    /** The channel that is read, in words. */
    channelText() {
        const { channels, channel } = /** @type {Stated} */ (this.stated);
        return `channel ${channel} of ${channels.length}${channels[channel - 1].label && ` (${channels[channel - 1].label})`}`;
    }

    /** @param {Stated | null} stated */
    show(stated) {
        this.stated = stated;
        setItems(this.cautions, stated?.cautions.map(sentence) ?? []);
        if (!stated) return setFacts(this.facts, []);
        const labels = stated.channels.map(({ label }, index) => [`${index + 1}`, `${index + 1}${label && `: ${label}`}`]);
        setOptions(this.channel, labels, String(stated.channel));
        this.rate.placeholder = stated.rate ? String(Number(stated.rate.toPrecision(7))) : "Not stated";
        const rate = this.rate.validity.valid && this.rate.valueAsNumber || stated.rate;
        const size = this.unitSize();
        const source = (/** @type {boolean} */ isGiven) => (isGiven ? "as you gave it" : "from the file");
        return setFacts(this.facts, [
            ["Format", `${stated.format}, ${counted(stated.channels.length, "channel")}`],
            ["Length", counted(stated.samples, "sample") + (rate ? `, ${duration(stated.samples / rate)}` : "")],
            ["Sample rate", rate ? `${Number(rate.toPrecision(7))} Hz, ${source(rate !== stated.rate)}` : "not stated"],
            ["Unit", size ? `${unitText(size)}, ${source(this.unit.value !== "")}` : "unknown"]]);
    }

    /** A sentence for each thing that the user must still give or correct. */
    problems() {
        const { rate, rate_problem: why } = /** @type {Stated} */ (this.stated);
        const lacksRate = !rate && this.rate.value === "" && this.rate.validity.valid;
        return [
            this.rate.validity.valid ? "" : `The sample rate must be a number from ${this.rate.min} to ${this.rate.max} Hz.`,
            lacksRate ? `${why ? sentence(why) : "The file does not state its sample rate."} Give the rate.` : "",
            this.unit.value === "other" && !this.unitSize() ? "Give the volts that one count stands for." : "",
            this.unit.value === "" && !this.unitSize() ? "The file does not state its unit. Choose one." : "",
        ].filter(Boolean);
    }

    /** The rate and the volts a unit, as FILE and SUITe:GRADe take them after the channel. */
    rateAndUnit() {
        return `${this.rate.value ? this.rate.valueAsNumber : "DEF"},${this.unit.value ? this.unitSize() : "DEF"}`;
    }
}
