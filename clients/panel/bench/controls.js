// The settings: sends the user's changes, shows those of other clients, and says when a change has no effect.
import { act, acting, showWarnings } from "../actions.js";
import { instrument, isBusy } from "../instrument.js";
import { byId, setItems, setText } from "../page.js";
import { fields, names } from "../scpi.js";
import { counted, inPanelTerms, sentence } from "../wording.js";
import { buildControl } from "./control.js";

/** @typedef {import("./control.js").Control} Control */

export class Controls {
    constructor() {
        /** @type {Map<string, Control>} By their headers. */ this.controls = new Map();
        /** @type {Set<Promise<boolean>>} The changes that the instrument has not answered yet. */ this.pending = new Set();
        this.changes = 0;
        this.builtFor = "";
        /** How the recording that is loaded was read, in words. */ this.recording = "";
        this.leads = [byId("lead-1"), byId("lead-2")];
        for (const lead of this.leads)
            lead.onchange = () => this.change("Switching the lead", `LOFF ${this.leads.map((each) => Number(each.checked))}`, lead);
        byId("reset").onclick = () => this.reset();
        byId("sequence").lastElementChild.onclick = () => this.change("Clearing the sequence", "SEQ:CLE");
    }

    /** A switch shows neither on nor off until the instrument has answered.
     * @param {string} deed @param {string} message @param {{indeterminate: boolean}} input */
    async change(deed, message, input = { indeterminate: false }) {
        this.changes++;
        input.indeterminate = true;
        const done = act(deed, message);
        this.pending.add(done);
        const isDone = await done;
        this.pending.delete(done);
        this.changes++;
        return isDone;
    }

    reset() {
        const simulator = instrument.simulator ? ", the simulator's too" : "";
        if (!confirm(`Abort any run, and put every setting to its default${simulator}?`)) return;
        for (const control of this.controls.values()) this.takeBack(control);
        this.change("Resetting", simulator ? "*RST;:SIM:PRES" : "*RST");
    }

    /** @param {Control} control */
    takeBack(control) {
        control.isEdited = control.isChanged = control.isWrong = false;
        this.showRemark(control);
    }

    /** A value outside the range stays in its field, marked, until it is corrected or taken back.
     * @param {Control} control */
    apply(control) {
        control.isWrong = !control.input.validity.valid;
        control.isEdited = false;
        control.isChanged = true;
        this.showRemark(control);
        if (!control.isWrong) this.change(`Setting “${control.name}”`, `${control.header} ${control.read()}`, control.input);
    }

    /** Waits for the changes on their way. It gives the reason if a field does not show what a run would play. */
    async settle() {
        for (const control of this.controls.values()) if (control.isEdited) this.apply(control);
        const outcomes = await Promise.all(this.pending);
        const wrong = [...this.controls.values()].find((control) => control.isWrong);
        if (!wrong) return outcomes.includes(false) ? "the latest change of a setting was refused" : "";
        /** @type {HTMLDetailsElement} */ (wrong.label.closest("details")).open = true;
        wrong.input.focus();
        return `“${wrong.name}” takes ${this.range(wrong)}. Correct it, or press Escape there to take the change back`;
    }

    /** @param {Control} control */
    range({ input, unit }) { return `${input.min} to ${input.max} ${unit}`.trimEnd(); }

    /** What a field shows, such as "Atrial flutter" or "60 bpm".
     * @param {string} header */
    text(header) {
        const { input, unit } = /** @type {Control} */ (this.controls.get(header));
        return input.selectedOptions?.[0]?.textContent ?? `${input.value} ${unit}`;
    }

    /** The stimulus and the length of the next run, in words. It is empty while that is not known. */
    plan() {
        const kind = this.controls.get("FUNC")?.input.value;
        if (!kind || [...this.controls.values()].some((control) => control.isWrong || control.isEdited)) return "";
        const signal = {
            ECG: `a synthetic ECG (${this.text("ECG:RHYT").toLowerCase()}, ${this.text("ECG:RATE")}, ${this.text("AMPL")})`,
            FILE: this.recording ? `the recording ${this.recording},` : "a recording, of which none is loaded,",
            OFF: "a flat line",
        }[/** @type {string} */ (kind)] ?? `the function “${this.text("FUNC")}” (${this.text("FREQ")}, ${this.text("AMPL")})`;
        return `${signal} for ${this.text("ACQ:TIME")}${byId("sequence").hidden ? "" : ", changed by a sequence,"}`;
    }

    /** A label's data-functions lists the functions that use its setting, and data-next-run marks one that a run keeps.
     * @param {Control} control */
    showRemark(control) {
        const { label, remark, isWrong, isChanged } = control;
        const isUnused = label.dataset.functions?.split(" ").includes(this.controls.get("FUNC")?.input.value) === false;
        const isLater = "nextRun" in label.dataset && isBusy();
        label.classList.toggle("unused", isUnused);
        label.classList.toggle("wrong", isWrong);
        control.input.ariaInvalid = String(isWrong);
        if (isWrong) return setText(remark, `Not applied. It takes ${this.range(control)}.`);
        if (isChanged && isUnused) return setText(remark, `It has no effect while the function is “${this.text("FUNC")}”.`);
        if (!isLater) control.isChanged = false;
        return setText(remark, isChanged && isLater ? "It applies from the next run on." : "");
    }

    /** The ranges depend on the analog board, and only the embedded simulator has settings of its own.
     * @param {import("../scpi.js").Connection} link */
    async build(link) {
        const wanted = [instrument.epoch, instrument.simulator?.board].join();
        if (this.builtFor === wanted) return;
        byId("simulator").hidden = !instrument.simulator;
        const isLacking = await link.ask("IMP:AVA?") === "0";
        for (const part of byId("controls").querySelectorAll("[data-electrodes]")) part.hidden = isLacking;
        const focused = document.activeElement?.closest("label");
        const labels = [...byId("controls").querySelectorAll("details:not([hidden]) [data-header]")];
        const built = await Promise.all(labels.map((label) => buildControl(link, label)));
        for (const control of built) {
            control.input.oninput = () => { control.isEdited = true; };
            control.input.onchange = () => this.apply(control);
            control.input.onblur = () => control.isEdited && this.apply(control);
            control.input.onkeydown = (/** @type {KeyboardEvent} */ event) => {
                if (event.key === "Escape") this.takeBack(control);
            };
            if (control.label === focused) control.input.focus();
        }
        this.controls = new Map(built.map((control) => [control.header, control]));
        this.builtFor = wanted;
    }

    /** It reads on the connection that acts, since a run takes that connection's own label. */
    async refresh() {
        const link = acting.open();
        await this.build(link);
        const controls = [...this.controls.values()];
        const before = this.changes;
        const query = ["LOFF", "SEQ:COUN", "FILE:DESC", ...this.controls.keys()].map((header) => `:${header}?`).join(";");
        const [leads, steps, recording, ...values] = fields(await link.ask(query), ";");
        const notes = instrument.simulator ? names(await link.ask("SIM:DUT:NOT?")) : [];
        showWarnings(link);
        if (this.changes !== before || this.pending.size > 0) return;
        fields(leads).forEach((open, index) => Object.assign(this.leads[index], { checked: open === "1", indeterminate: false }));
        controls.forEach((control, index) => {
            control.input.indeterminate = false;
            if (!control.isEdited && !control.isWrong) control.show(values[index]);
        });
        for (const control of controls) this.showRemark(control);
        this.recording = recording.replace(/: (.*)/, " ($1)");
        setItems(byId("device-notes"), notes.map((note) => sentence(inPanelTerms(note))));
        byId("sequence").hidden = steps === "0";
        setText(byId("sequence").firstElementChild, `Every run plays a sequence of ${counted(Number(steps), "step")}.`);
    }
}
