// Plays a suite's loop or programme for a device that records by itself.
import { act, causeOf } from "../actions.js";
import { deviceUnderTest, instrument, isBusy } from "../instrument.js";
import { Memory, byId, setItems, setOptions, setText } from "../page.js";
import { poll } from "../polling.js";
import { summary } from "../run_summary.js";
import { Refusal, Session, quote } from "../scpi.js";
import { suiteOptions, wiringOptions } from "../suite_choice.js";
import { isLive } from "../views.js";
import { duration, sentence } from "../wording.js";

/** @typedef {{is_loop: boolean, seconds: number, is_for_meter: boolean, not_played: string[]}} Plan */

export class Programme {
    /** @param {Memory<string>} suite The one that an export is graded against, which is the one that was played. */
    constructor(suite) {
        this.suite = suite;
        this.session = new Session();
        this.fields = byId("play-form").elements;
        /** The run that this tab has started. */ this.played = new Memory("sessionStorage", "programme", { id: 0, name: "" });
        /** @type {Plan | null} */ this.plan = null;
        this.planned = "";
        const hurry = poll(() => isLive("grade"), () => this.refresh());
        this.fields.suite.onchange = () => {
            suite.keep(this.fields.suite.value);
            this.fields.play.disabled = true;
            hurry();
        };
        byId("play-form").onsubmit = (/** @type {Event} */ event) => {
            event.preventDefault();
            this.play().then(hurry);
        };
    }

    async play() {
        const { suite, seconds, wiring, play } = this.fields;
        const isLoop = this.plan?.is_loop;
        const name = `The ${isLoop ? "loop" : "programme"} of ${suite.value}`;
        play.disabled = true;
        this.played.keep({ id: 0, name });
        await act("Playing the test signal", async (link) => {
            await link.ask(`SUIT:PLAY ${quote(suite.value)},${isLoop ? seconds.valueAsNumber : "DEF"},${quote(isLoop ? wiring.value : "")}`);
            this.played.keep({ id: Number(await link.ask("LOG:ID?")), name });
        });
    }

    /** @param {import("../scpi.js").Connection} link */
    async makePlan(link) {
        const wanted = [this.suite.value, instrument.epoch, instrument.simulator?.board].join();
        if (this.planned === wanted) return;
        try {
            this.plan = /** @type {Plan} */ (await link.json(`SUIT:PLAY:PLAN? ${quote(this.suite.value)}`));
            setItems(byId("play-omissions"), this.plan.not_played.map((test) => sentence(`This board cannot play: ${test}`)));
        } catch (error) {
            if (!(error instanceof Refusal)) throw error;
            this.plan = null;
            setItems(byId("play-omissions"), [sentence(`This suite cannot be played: ${causeOf(error)}`)]);
        }
        this.planned = wanted;
    }

    async refresh() {
        const link = this.session.open();
        const { suite, seconds, wiring, play } = this.fields;
        setOptions(suite, suiteOptions(), this.suite.value);
        setOptions(wiring, wiringOptions("None: one lead"));
        await this.makePlan(link);
        const plan = this.plan;
        seconds.parentElement.hidden = wiring.parentElement.hidden = seconds.disabled = !plan?.is_loop;
        play.disabled = !plan || isBusy() || !instrument.hasBoard || instrument.access === "OBS";
        const what = plan?.is_loop ? "Let the device record 30 s or more of the loop" : `Start the device's recording first: it needs all ${duration(plan?.seconds ?? 0)}`;
        setText(byId("play-plan"), plan ? `The signal goes to ${deviceUnderTest()}. Nobody may wear the device. ${what}.` : "");

        const { id, name } = this.played.value;
        const run = id ? await summary(link, id) : null;
        byId("play-progress").hidden = run?.state !== "running";
        if (!run) return setText(byId("play-state"), "");
        byId("play-progress").value = run.samples / run.planned;
        const subject = `${name} (run ${id}${run.simulated ? ", simulated" : ""})`;
        if (run.state === "running") return setText(byId("play-state"), `${subject} is playing. Abort ends it.`);
        return setText(byId("play-state"), run.state === "complete" ? `${subject} has ended. Export the device's recording, and drop it on this page.`
            : sentence(`${subject} stopped after ${duration(run.samples / run.rate)}: ${run.reason || "it was aborted"}`));
    }
}
