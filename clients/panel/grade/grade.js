// The Grade view: takes a design or an export, shows how it was understood, and grades it.
import { causeOf } from "../actions.js";
import { instrument, onInstrument } from "../instrument.js";
import { byId, setFacts, setItems, setOptions, setText } from "../page.js";
import { poll } from "../polling.js";
import { Lost, Session } from "../scpi.js";
import { describeSuite, suiteOptions } from "../suite_choice.js";
import { SuiteJob } from "../suite_job.js";
import { kindsOf } from "../uploads.js";
import { VerdictCard } from "../verdict.js";
import { isLive } from "../views.js";
import { sentence } from "../wording.js";
import { DesignForm } from "./design_form.js";
import { ExportForm } from "./export_form.js";
import { Programme } from "./programme.js";
import { Workspace } from "./workspace.js";

/** @typedef {{suite: string, serial: string, gain: number}} Order A gain of 0 is left to the design or the suite. */

/** @type {Record<import("../uploads.js").Kind, string>} */
const KIND_NAMES = { design: "Design", device: "Device file", recording: "Recording", suite: "Suite", wiring: "Wiring",
    test: "Test file", companion: "Needed by another file" };

/** @type {import("../uploads.js").Kind[]} */
const GRADABLE = ["design", "device", "recording"];

export class Grade {
    constructor() {
        this.workspace = new Workspace([], []);
        this.design = new DesignForm(() => this.read());
        this.export = new ExportForm();
        /** @type {DesignForm | ExportForm | null} That of the file which is to be graded. */ this.form = null;
        /** @type {string[]} What keeps that file from being graded. */ this.problems = [];
        /** @type {Promise<void> | null} The latest reading of it, while that lasts. */ this.reading = null;
        this.readings = 0;
        /** The instrument's epoch in which a reading lost its connection; -1 if none did. */ this.lostIn = -1;
        /** @type {Promise<unknown>} Drops are taken one after the other. */ this.taking = Promise.resolve();
        this.fields = byId("order").elements;
        this.card = new VerdictCard(byId("grade-verdict"), true);
        this.job = new SuiteJob("grade job", () => this.show());
        new Programme(this.export.suite);

        for (const [id, adds] of /** @type {[string, boolean][]} */ ([["choose-files", false], ["add-files", true]])) {
            byId(id).onchange = () => {
                this.take([...byId(id).files], adds);
                byId(id).value = "";
            };
        }
        byId("subject").onchange = () => this.choose(byId("subject").value);
        // A verdict holds for the form as it was, so it goes with the first keystroke.
        byId("understanding").oninput = byId("order").oninput = () => this.job.forget();
        byId("understanding").onchange = () => this.read();
        this.fields.suite.oninput = this.fields.suite.onchange = () => {
            (this.form ?? this.export).suite.keep(this.fields.suite.value);
            this.job.forget();
        };
        byId("order").onsubmit = (/** @type {Event} */ event) => {
            event.preventDefault();
            this.grade();
        };
        onInstrument(() => (this.lostIn >= 0 && this.lostIn < instrument.epoch ? this.read() : this.show()));
        this.describe();
        this.show();
    }

    /** Keeps the chosen suite's description under its list. */
    describe() {
        const session = new Session();
        let described = "";
        poll(() => isLive("grade") && described !== this.fields.suite.value, async () => {
            const name = this.fields.suite.value;
            const isStored = instrument.suites.includes(name) && !this.droppedSuites().includes(name);
            setText(byId("suite-description"), isStored ? await describeSuite(session.open(), name) : "");
            described = name;
        });
    }

    droppedSuites() { return this.workspace.filesOf("suite").map(({ name }) => name.replace(/\.json$/i, "")); }

    /** A drop that has something to grade starts afresh. Any other, such as a missing library, joins the earlier files.
     * @param {File[]} files @param {boolean} adds Whether they join the earlier files in any case. */
    take(files, adds = false) {
        if (files.length === 0) return;
        this.job.forget();
        this.taking = this.taking.then(async () => {
            const isNew = (/** @type {File} */ file) => files.some(({ name }) => name.toLowerCase() === file.name.toLowerCase());
            const joined = [...this.workspace.files.filter((file) => !isNew(file)), ...files];
            const joinedKinds = await kindsOf(joined);
            const startsAfresh = !adds && joinedKinds.slice(-files.length).some((kind) => GRADABLE.includes(kind));
            const next = startsAfresh ? new Workspace(files, await kindsOf(files)) : new Workspace(joined, joinedKinds);
            this.workspace.close();
            this.workspace = next;
            const candidates = next.filesOf(...GRADABLE).map(({ name }) => name);
            const earlier = startsAfresh ? "" : byId("subject").value;
            const chosen = candidates.length === 1 ? candidates[0] : candidates.find((name) => name === earlier) ?? "";
            setOptions(byId("subject"), [["", "Choose one"], ...candidates.map((name) => [name, name])], chosen);
            byId("subject").parentElement.hidden = candidates.length < 2;
            setFacts(byId("dropped"), next.files.map(({ name }, n) => [KIND_NAMES[next.kinds[n]], name]));
            if (chosen !== "" && chosen === earlier && !files.some(({ name }) => name === chosen)) this.read();
            else await this.choose(chosen);
        });
    }

    /** Nothing that was typed for an earlier file, least of all its serial number, carries over to this one.
     * @param {string} name */
    async choose(name) {
        const file = this.workspace.files.find((each) => each.name === name);
        const form = file && this.workspace.filesOf("recording").includes(file) ? this.export : this.design;
        this.form = null;
        this.fields.serial.value = this.fields.gain.value = "";
        this.problems = [];
        if (file) await form.reset(file);
        this.form = file ? form : null;
        this.read();
    }

    /** Asks the instrument how it understands the file with the form as it is now. */
    read() {
        const turn = ++this.readings;
        this.lostIn = -1;
        this.form?.offer(this.workspace);
        this.reading = this.form && this.inspect(this.form, () => turn === this.readings);
        this.job.forget();
    }

    /** @param {DesignForm | ExportForm} form @param {() => boolean} isLatest Only the latest answer counts. */
    async inspect(form, isLatest) {
        try {
            /** @type {any} */ const understood = await form.inspect(await this.workspace.open());
            if (!isLatest()) return;
            this.problems = form.show(understood);
        } catch (error) {
            if (!isLatest()) return;
            if (error instanceof Lost) this.lostIn = instrument.epoch;
            form.show(null);
            this.problems = [sentence(causeOf(error))];
        }
        this.reading = null;
        this.show();
    }

    /** @returns {Order} */
    order() {
        const { suite, serial, gain } = this.fields;
        return { suite: suite.value, serial: serial.value.trim(), gain: gain.valueAsNumber || 0 };
    }

    async grade() {
        await this.taking;
        while (this.reading) await this.reading;
        const { form, workspace } = this;
        if (!form || this.job.isUnderWay) return;
        if (this.problems.length > 0) return byId("problems").focus();
        const order = this.order();
        await this.job.start({ suite: order.suite, unit: order.serial, ...form.request() }, async (remark) => {
            for (const caveat of form.caveats(order)) remark(caveat);
            const link = await workspace.open();
            await link.ask('SUIT:NEXT "","",""');
            await form.begin(link, order);
            return link;
        });
        byId("grade-verdict").scrollIntoView({ block: "nearest" });
    }

    /** What the button will do, or why it cannot. */
    plan() {
        if (instrument.access === "OBS") return "This computer may only observe, so it cannot grade.";
        if (!this.form) return this.workspace.filesOf(...GRADABLE).length > 1 ? "Choose which file to grade." : "Drop a design or a recording first.";
        if (this.reading) return `Reading ${this.form.name}.`;
        if (this.problems.length > 0) return `${this.form.name} cannot be graded until step 2 is settled.`;
        try {
            const order = this.order();
            return [`Suite ${order.suite} will grade ${this.form.request().subject}.`, ...this.form.caveats(order)].join(" ");
        } catch (error) {
            return sentence(causeOf(error));  // A list that is still being typed.
        }
    }

    show() {
        const { form, job } = this;
        for (const each of [this.design, this.export]) each.section.hidden = each !== form;
        byId("understanding").hidden = !form;
        byId("add-files").parentElement.hidden = this.workspace.files.length === 0;
        const dropped = this.droppedSuites();
        const suites = [...dropped.map((name) => [name, `${name} (dropped)`]), ...suiteOptions().filter(([name]) => !dropped.includes(name))];
        if (instrument.isKnown) setOptions(this.fields.suite, suites, (form ?? this.export).suite.value);
        setItems(byId("problems"), this.problems);
        setText(byId("grade-plan"), this.plan());
        byId("understanding").disabled = byId("order-fields").disabled = job.isUnderWay;
        this.fields.grade.disabled = !form || job.isUnderWay || instrument.access === "OBS";
        byId("grade-verdict").hidden = !job.state;
        if (job.state) this.card.show(job);
    }
}
