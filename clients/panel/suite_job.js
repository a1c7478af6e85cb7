// One suite that this tab has asked for, followed to its verdict through reloads and lost connections.
//
// The report is fetched by its id, never as the instrument's latest, and is shown only if it is of what was asked for.
import { causeOf } from "./actions.js";
import { instrument, lookAgain } from "./instrument.js";
import { Memory } from "./page.js";
import { poll } from "./polling.js";
import { Lost, Refusal, Session, fields } from "./scpi.js";
import { sentence } from "./wording.js";

/** @typedef {import("./scpi.js").Connection} Connection */
/** @typedef {{name: string, result: string, marginal: boolean, value_text: string, limit_text: string, note: string,
 *             min: number | null, max: number | null, own_detector: boolean}} Row */
/** @typedef {{id: number, suite: string, unit: string, verdict: string, started: string, stop_reason?: string,
 *             board: {simulated: boolean, simulator?: {device: string}}, tests: Row[], left_out: string[],
 *             findings: {text: string}[], inputs: {name: string, hides_shipped: boolean}[], calibration_overdue: boolean,
 *             recording?: {file: string, sha256: string, description: string}}} Report */
/** @typedef {{suite: string, unit: string, subject: string, device?: string, file?: string}} Request
 * `subject` is what is tested, in words. `device` is the name of a simulated device, and `file` that of an export. */
/** @typedef {{request: Request, id: number, failure: string, remarks: string[], started: string}} State
 * The id is 0 until the suite has started. `failure` says why there is no verdict. `started` is the report's. */

const PROGRESS_INTERVAL = 200;
const UNCONFIRMED = "before the instrument had confirmed the start, so this page has no verdict. Records has any report that was made";

/** The instrument drops blanks around a serial number, and finds files in any letter case.
 * @param {string | undefined} text */
const bare = (text) => text?.replace(/[\s\u200b]/g, "");

/** @param {Report} report @param {State} state */
function isAnswerTo(report, { request, started }) {
    const isSameName = (/** @type {string | undefined} */ asked, /** @type {string | undefined} */ found) =>
        asked === undefined || asked.toLowerCase() === found?.toLowerCase();
    return bare(report.unit) === bare(request.unit) && report.suite === request.suite && [report.started, ""].includes(started)
        && isSameName(request.device, report.board.simulator?.device) && isSameName(request.file, report.recording?.file);
}

export class SuiteJob {
    /** @param {string} key Under which the tab remembers it. @param {() => void} onChange */
    constructor(key, onChange) {
        this.onChange = onChange;
        /** @type {Memory<State | null>} */ this.memory = new Memory("sessionStorage", key, /** @type {State | null} */ (null));
        this.session = new Session();
        /** @type {Connection | null} The one that started it, which alone is told of a full disk or an abort. */
        this.owner = null;
        /** @type {Report | null} */ this.report = null;
        this.progress = { percent: 0, secondsLeft: 0, test: "", prompt: "" };
        /** @type {string | null} The version of the log in which the report was last found. */ this.checked = null;
        const state = this.state;
        if (state && !state.id && !state.failure) state.failure = sentence(`The page was reloaded ${UNCONFIRMED}`);
        this.hurry = poll(() => Boolean(this.state?.id && !this.state.failure && !instrument.isSilent), () => this.follow(), PROGRESS_INTERVAL);
    }

    get state() { return this.memory.value; }

    get isUnderWay() { return this.state !== null && !this.state.failure && !this.report; }

    /** Takes the verdict off the page. A suite that is under way goes on in the instrument.
     * @param {State | null} next */
    forget(next = null) {
        this.report = null;
        this.progress = { percent: 0, secondsLeft: 0, test: "", prompt: "" };
        this.memory.keep(next);
        this.onChange();
    }

    /** @param {State} state It is left alone if it has been forgotten meanwhile. @param {Partial<State>} news */
    amend(state, news) {
        if (state !== this.state) return;
        this.memory.keep(Object.assign(state, news));
        this.onChange();
    }

    /** @param {string} text A sentence that stays with the verdict. */
    remark(text, state = this.state) {
        if (state && !state.remarks.includes(text)) this.amend(state, { remarks: [...state.remarks, text] });
    }

    /** @param {Request} request
     * @param {(remark: (text: string) => void) => Promise<Connection>} begin Starts the suite, and gives its connection. */
    async start(request, begin) {
        const state = { request, id: 0, failure: "", remarks: [], started: "" };
        this.forget(state);
        try {
            const link = await begin((text) => this.remark(text, state));
            const id = Number(await link.ask("SUIT:ID?"));
            if (state === this.state) this.owner = link;
            this.amend(state, { id });
        } catch (error) {
            const failure = error instanceof Lost ? `The connection was lost ${UNCONFIRMED}` : `Nothing was tested: ${causeOf(error)}`;
            this.amend(state, { failure: sentence(failure) });
        }
        lookAgain();
        this.hurry();
    }

    /** Once there is a report, it is read again whenever the log has changed, since it may have been deleted. */
    async follow() {
        const state = /** @type {State} */ (this.state);
        const version = instrument.lastReport >= state.id ? instrument.reportsVersion : null;
        if (this.report && version !== null && this.checked === version) return;
        const link = this.owner && !this.owner.closed && !this.report ? this.owner : this.session.open();
        try {
            if (this.report || await this.hasEnded(link, state)) await this.fetchReport(link, state);
            this.checked = version;
        } finally {
            for (const warning of link.warnings.splice(0)) this.remark(sentence(warning), state);
        }
    }

    /** @param {Connection} link @param {State} state */
    async hasEnded(link, state) {
        const reply = await link.ask(`SUIT:PROG? ${state.id};REM? ${state.id};TEST? ${state.id};PROM?`).catch((error) => {
            if (error instanceof Refusal) this.remark(sentence(error.message), state);
            throw error;
        });
        const [percent, seconds, test = "", prompt = ""] = fields(reply, ";");
        if (percent === "100") return true;
        if (state === this.state) this.progress = { percent: Number(percent), secondsLeft: Number(seconds), test, prompt };
        this.onChange();
        return false;
    }

    /** @param {Connection} link @param {State} state */
    async fetchReport(link, state) {
        try {
            /** @type {Report} */ const report = await link.json(`SUIT:REP? JSON,${state.id}`);
            if (!isAnswerTo(report, state)) throw new Refusal("it is of another unit, device or file than this page asked for");
            if (state === this.state) this.report = report;
            this.amend(state, { started: report.started });
        } catch (error) {
            if (!(error instanceof Refusal)) throw error;
            if (state === this.state) this.report = null;
            this.amend(state, { failure: sentence(`Report ${state.id} cannot be shown: ${error.message}`) });
        }
    }
}
