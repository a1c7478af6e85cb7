// The Station view: an operator scans a serial number, and gets that unit's verdict.
import { act } from "../actions.js";
import { deviceUnderTest, instrument, onInstrument } from "../instrument.js";
import { Memory, byId, setFacts, setOptions, setText } from "../page.js";
import { poll } from "../polling.js";
import { Refusal, Session, fields, quote } from "../scpi.js";
import { describeSuite, suiteLabel, suiteOptions, wiringOptions } from "../suite_choice.js";
import { SuiteJob } from "../suite_job.js";
import { VerdictCard } from "../verdict.js";
import { currentView, isLive, onArrival } from "../views.js";
import { counted } from "../wording.js";

/** @typedef {{suite: string, lot: string, operator: string, station: string, gain: string, wiring: string}} Setup */

/** @type {Setup} */
const FIRST_SETUP = { suite: "quick", lot: "", operator: "", station: "", gain: "", wiring: "" };

/** Empty if the unit has not been through this suite before.
 * @param {import("../scpi.js").Connection} link @param {string} serial @param {string} suite */
async function retestRemark(link, serial, suite) {
    /** @type {import("../records/records.js").History} */
    const { reports, deletions } = await link.json(`SUIT:HIST? JSON,DEF,DEF,${quote(serial)}`);
    const earlier = [...reports, ...deletions].filter((each) => each.suite === suite).sort((a, b) => a.id - b.id);
    if (earlier.length === 0) return "";
    const latest = earlier[earlier.length - 1];
    return `RETEST: this unit has been through this suite ${earlier.length === 1 ? "once" : counted(earlier.length, "time")} before. `
        + `The latest verdict was ${latest.verdict}, in report ${latest.id}${"started" in latest ? "" : ", which was deleted"}.`;
}

export class Station {
    constructor() {
        this.session = new Session();
        this.scanField = byId("scan");
        this.form = byId("setup");
        /** @type {Memory<Setup | null>} */ this.setup = new Memory("localStorage", "station", /** @type {Setup | null} */ (null));
        this.card = new VerdictCard(byId("station-verdict"), false);
        this.job = new SuiteJob("station job", () => this.show());
        this.isEditing = false;
        if (!this.setup.value) this.edit();

        byId("scan-form").onsubmit = (/** @type {Event} */ event) => {
            event.preventDefault();
            this.scan();
        };
        this.scanField.oninput = () => this.show();
        this.form.onsubmit = (/** @type {Event} */ event) => {
            event.preventDefault();
            this.setup.keep(/** @type {Setup} */ (Object.fromEntries(/** @type {any} */ (new FormData(this.form)))));
            this.endEditing();
        };
        byId("change-setup").onclick = () => this.edit();
        document.addEventListener("keydown", (event) => currentView() === "station" && this.onKey(event));
        onArrival("station", () => this.focus());
        onInstrument(() => this.show());
        this.describe();
        this.show();
    }

    /** Keeps the chosen suite's description under its list. */
    describe() {
        const [select, session] = [this.form.elements.suite, new Session()];
        let described = "";
        select.onchange = poll(() => isLive("station") && this.isEditing && described !== select.value, async () => {
            const name = select.value;
            setText(byId("setup-description"), await describeSuite(session.open(), name));
            described = name;
        });
    }

    /** A set-up that is in use opens with no field in focus, so that a stray scan changes nothing in it. */
    focus() { (!this.isEditing ? this.scanField : this.setup.value ? byId("setup-title") : this.form.elements.suite).focus(); }

    /** A scanner types wherever the focus is, so its first character brings the focus back to the serial number.
     * @param {KeyboardEvent} event */
    onKey(event) {
        if (event.key === "Escape" && this.setup.value) {
            this.scanField.value = "";
            this.endEditing();
        } else if (event.key === "F2" && !this.job.isUnderWay) {
            this.edit();
        } else if (!this.isEditing && /^\S$/u.test(event.key) && !event.ctrlKey && !event.altKey && !event.metaKey) {
            this.scanField.focus();
        }
    }

    /** The verdict goes, since a serial number that is scanned into this form tests nothing. */
    edit() {
        this.isEditing = true;
        const setup = this.setup.value ?? FIRST_SETUP;
        this.offerChoices(setup);
        for (const [name, value] of Object.entries(setup)) this.form.elements[name].value = value;
        this.job.forget();
        this.focus();
    }

    endEditing() {
        this.isEditing = false;
        this.show();
        this.focus();
    }

    /** @param {{suite?: string, wiring?: string}} chosen */
    offerChoices({ suite, wiring }) {
        setOptions(this.form.elements.suite, instrument.isKnown || !suite ? suiteOptions() : [[suite, suite]], suite);
        setOptions(this.form.elements.wiring, wiringOptions("None: one lead"), wiring);
    }

    scan() {
        const serial = this.scanField.value.replace(/[\0-\x1f\u200b]/g, " ").trim();
        this.scanField.value = "";
        if (this.job.isUnderWay && serial === this.job.state?.request.unit) return this.show();  // The scanner fired twice.
        if (this.job.isUnderWay && serial) {
            this.job.remark(`${serial} was scanned during this test, and has NOT been tested. Scan it again afterwards.`);
        } else if (this.job.isUnderWay && this.job.progress.prompt) {
            act("Going on with the suite", "SUIT:CONT");
        } else if (serial) {
            this.test(serial, /** @type {Setup} */ (this.setup.value));
        }
        this.show();
    }

    /** Every value is given, so that none is inherited from another client.
     * @param {string} serial @param {Setup} setup */
    test(serial, { suite, lot, operator, station, gain, wiring }) {
        const subject = instrument.isKnown ? deviceUnderTest() : "the connected device";
        const device = instrument.simulator?.device;
        this.job.start({ suite, unit: serial, subject, device }, async (remark) => {
            const link = this.session.open();
            const [connected] = device ? fields(await link.ask("SIM:DUT?")) : [];
            if (connected !== device) throw new Refusal(`the simulated device has just been changed to ${connected}; scan again to test that`);
            const retest = await retestRemark(link, serial, suite);
            await link.ask(`SUIT:NEXT ${quote(lot)},${quote(station)},""`);
            await link.ask(`SUIT:RUN ${quote(suite)},${quote(serial)},${quote(operator)},${Number(gain)},${quote(wiring)}`);
            if (retest) remark(retest);
            return link;
        });
    }

    show() {
        this.form.hidden = !this.isEditing;
        byId("scanning").hidden = this.isEditing;
        const subject = instrument.isKnown ? deviceUnderTest() : "";
        setText(byId("setup-subject"), subject && `Each scan will test ${subject}. Nothing is tested while this form is open.`);
        if (this.isEditing) return instrument.isKnown && this.offerChoices({});
        const { suite, lot, operator, station, gain, wiring } = /** @type {Setup} */ (this.setup.value);
        setFacts(byId("station-facts"), [["Each scan tests", subject], ["Suite", suiteLabel(suite)], ["Lot", lot],
            ["Operator", operator], ["Station", station], ["Nominal gain", gain], ["Wiring", wiring]]);
        byId("change-setup").disabled = this.job.isUnderWay;
        const typed = this.scanField.value.trim();
        // A scanner that sends no Enter must not leave the earlier unit's verdict beside the next unit's number.
        if (typed && !this.job.isUnderWay)
            return this.card.fill({ look: "waiting", word: "NOT TESTED YET", title: typed, reason: "Press Enter to test this unit, or Escape to take it back." });
        if (this.job.state) return this.card.show(this.job);
        if (instrument.access === "OBS")
            return this.card.fill({ look: "idle", word: "OBSERVING", reason: "This computer may only observe, so it cannot test a unit." });
        return this.card.fill({ look: "idle", word: "READY", reason: "Connect a unit, and scan its serial number." });
    }
}
