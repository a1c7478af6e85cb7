// The trace and its readouts. It asks for a frame only when it has drawn the last, so a slow browser gets fewer.
import { instrument } from "../instrument.js";
import { byId, setText } from "../page.js";
import { summary } from "../run_summary.js";
import { Session, names, quote } from "../scpi.js";
import { sentence } from "../wording.js";
import { ChannelStrips } from "./channels.js";
import { Chart, thinned } from "./charts.js";

/** @typedef {import("../run_summary.js").Run} Run */

const MOST_SAMPLES = 2e6;
const FEWEST_SAMPLES = 20;
const USUAL_SPAN = 10;
const SLIDER_STEPS_A_SCREEN = 20;
const NOT_A_NUMBER = 9.9e37;
const ANALYSIS_INTERVAL = 1000;
/** An output that stays within this many volts, as a digital device's does, is shown in millivolts. */
const SMALL_OUTPUT = 0.1;

/** @param {Uint8Array} block */
const floats = (block) => new Float32Array(block.buffer).map((value) => (value < NOT_A_NUMBER ? value : NaN));

export class Scope {
    constructor() {
        this.session = new Session();
        this.strips = new ChannelStrips();
        this.logVersion = "";
        /** @type {Run | null} */ this.run = null;
        /** The run that the user chose; 0 for the latest. */ this.chosen = 0;
        /** @type {number | null} Where the view starts, in seconds; null while it follows the end. */ this.start = null;
        this.span = USUAL_SPAN;
        /** @type {number[] | null} The hertz that the user has zoomed into. */ this.band = null;
        this.drawn = "";
        this.analysed = { frame: "", at: -Infinity };

        const onZoom = (/** @type {number} */ from, /** @type {number} */ to) => this.look(from, to - from);
        this.stimulus = new Chart("stimulus", "#7cc4ff", ["s", "mV"], onZoom);
        this.output = new Chart("output", "#4fdc8b", ["s", "V"], onZoom);
        this.spectrum = new Chart("spectrum", "#d9a7ff", ["Hz", "dBV/√Hz"], (from, to) => this.showBand([from, to]));
        byId("whole-spectrum").onclick = () => this.showBand(null);
        byId("zoom-in").onclick = () => this.zoom(0.5);
        byId("zoom-out").onclick = () => this.zoom(2);
        byId("follow").onclick = () => (this.following() ? this.look(this.view().from, this.span) : this.show(0));
        byId("position").oninput = () => this.look(this.view().latest * byId("position").value / byId("position").max, this.span);
    }

    following() { return this.start === null && this.chosen === 0; }

    /** @param {number} id 0 follows the latest. */
    show(id) {
        this.chosen = id;
        this.start = id === 0 ? null : 0;
    }

    /** @param {number[] | null} band */
    showBand(band) {
        this.band = band;
        this.analysed = { frame: "", at: -Infinity };
        byId("whole-spectrum").hidden = !band;
    }

    /** @param {number} start @param {number} span */
    look(start, span) {
        this.chosen = this.chosen || (this.run ? this.run.id : 0);
        Object.assign(this, { start, span, drawn: "" });
    }

    /** @param {number} factor */
    zoom(factor) {
        const { from, span } = this.view();
        this.span = span * factor;
        if (this.start !== null) this.start = from + (span - this.span) / 2;
    }

    /** What is wanted, as far as the run allows. */
    view() {
        const { rate, samples, planned } = this.run || { rate: 1000, samples: 0, planned: Infinity };
        const span = Math.min(Math.max(this.span * rate, FEWEST_SAMPLES), planned, MOST_SAMPLES / (this.strips.labels.length || 1)) / rate;
        const latest = Math.max(samples / rate - span, 0);
        const from = this.start === null ? latest : Math.min(Math.max(this.start, 0), latest);
        const first = Math.round(from * rate);
        return { from, span, latest, first, count: Math.min(Math.round(span * rate), samples - first) };
    }

    /** Reads the run's summary while it plays, and again whenever the log has changed, since it may have been deleted.
     * A zoom ends with the run that it was made in.
     * @param {number} id */
    async load(id) {
        const version = [instrument.epoch, instrument.runCount, id].join();
        if (version === this.logVersion && this.run?.state !== "running") return;
        const link = this.session.open();
        const run = id ? await summary(link, id) : null;
        if (run?.started !== this.run?.started || run?.id !== this.run?.id) {
            this.strips.offer(run ? names(await link.ask(`LOG:REC ${id};:FETC:CHAN:CAT?`)) : []);
            this.span = USUAL_SPAN;
            this.showBand(null);
        }
        this.run = run;
        this.logVersion = version;
    }

    async refresh() {
        const id = this.chosen || instrument.lastRun;
        byId("follow").setAttribute("aria-pressed", String(this.following()));
        await this.load(id);
        const run = this.run;
        const absence = id ? `Run ${id} has been deleted, or cannot be read` : "No run to show";
        setText(byId("scope-title"), run ? `Run ${id}, ${run.state}${run.simulated ? " (simulated)" : ""}` : absence);
        setText(byId("run-reason"), run?.reason ? sentence(run.reason) : "");
        setText(byId("recorded"), run ? (run.samples / run.rate).toFixed(1) : "–");
        setText(byId("output-name"), this.strips.chosen ? `Channel ${this.strips.chosen}` : "Device output");
        byId("clipped").hidden = !run?.isClipped;
        byId("rail").hidden = !run?.isAtRail;

        const view = this.view();
        const frame = JSON.stringify([run?.id, run?.started, this.strips.chosen, view]);
        if (frame !== this.drawn) await this.draw(run, view);
        this.drawn = this.output.dragging || this.stimulus.dragging ? "" : frame;
        const due = !run || run.state !== "running" || performance.now() - this.analysed.at > ANALYSIS_INTERVAL;
        if (frame !== this.analysed.frame && due) {
            await this.analyse(run, view);
            this.analysed = { frame, at: performance.now() };
        }
    }

    /** @param {Run | null} run @param {number} count @param {string} queries */
    async fetch(run, count, queries) {
        if (!run || count < 1) return { text: "", blocks: [] };
        return this.session.open().send(`FORM REAL,32;:FORM:BORD SWAP;:LOG:REC ${run.id};:FETC:CHAN ${quote(this.strips.chosen)};${queries}`);
    }

    /** @param {Run | null} run @param {ReturnType<Scope["view"]>} view */
    async draw(run, { from, span, latest, first, count }) {
        const range = `${first},${count}`;
        const labels = this.strips.labels.length > 1 ? this.strips.labels : [];
        const strips = labels.map((label) => `;CHAN ${quote(label)};WAV? ${range}`).join("");
        const { text, blocks } = await this.fetch(run, count, `UNIT?;WAV? ${range};STIM? DIFF,${range}${strips}`);
        // A query that fails gives no block, and the later ones would then stand in its place.
        const trace = (/** @type {number} */ index) => floats(blocks.length === labels.length + 2 ? blocks[index] : new Uint8Array());
        const [output, stimulus] = [trace(0), trace(1)];
        this.strips.draw(labels.map((_, index) => trace(index + 2)), span * (run ? run.rate : 1));
        const seconds = (/** @type {number} */ index) => (first + index) / (run ? run.rate : 1);
        const unit = text.includes("units") ? "units" : "V";
        const small = unit === "V" && output.length > 0 && !output.some((value) => Math.abs(value) >= SMALL_OUTPUT);
        this.showUnits(small ? "mV" : unit, unit === "V" ? "dBV/√Hz" : "dB units/√Hz");
        const points = thinned(output, seconds, (value) => (small ? value * 1e3 : value));
        this.output.draw(points, [from, from + span]);
        this.stimulus.draw(thinned(stimulus, seconds, (volts) => volts * 1e3), [from, from + span]);
        const shown = points.map(([, y]) => y).filter((y) => !Number.isNaN(y));
        const readout = (/** @type {number} */ value) => value.toFixed(Math.abs(value) < 100 ? 3 : 0);
        setText(byId("lowest"), shown.length > 0 ? readout(Math.min(...shown)) : "–");
        setText(byId("highest"), shown.length > 0 ? readout(Math.max(...shown)) : "–");
        const steps = Math.ceil(latest / span * SLIDER_STEPS_A_SCREEN);
        Object.assign(byId("position"), { max: steps, value: Math.round(steps * from / latest) || 0, disabled: steps === 0 });
    }

    /** @param {string} output @param {string} spectrum */
    showUnits(output, spectrum) {
        for (const id of ["lowest-unit", "highest-unit", "output-unit"]) setText(byId(id), output);
        setText(byId("spectrum-unit"), spectrum);
        this.output.units[1] = output;
        this.spectrum.units[1] = spectrum;
    }

    /** A heart rate needs some beats, so it looks at least ten seconds back.
     * @param {Run | null} run @param {ReturnType<Scope["view"]>} view */
    async analyse(run, { first, count }) {
        const rate = run ? run.rate : 1000;
        const back = Math.max(Math.min(first, first + count - 10 * rate), 0);
        const { text, blocks } = await this.fetch(run, count, `HRAT? ${back},${first + count - back};SPEC? ${first},${count}`);
        const beatsPerMinute = parseFloat(text);
        setText(byId("heart-rate"), beatsPerMinute < NOT_A_NUMBER ? beatsPerMinute.toFixed(0) : "–");
        const density = floats(blocks[0] && blocks[0].length > 4 ? blocks[0] : new Uint8Array());
        const decibels = (/** @type {number} */ value) => 20 * Math.log10(Math.max(value, 1e-9));
        const [low, high] = this.band ?? [0, rate / 2];
        const step = rate / 2 / (density.length - 1);
        const lowest = Math.max(Math.floor(low / step), 0);
        const shown = density.subarray(lowest, Math.ceil(high / step) + 1);
        this.spectrum.draw(thinned(shown, (index) => (lowest + index) * step, decibels), [low, high]);
    }
}
