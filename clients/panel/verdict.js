// The card that shows a suite's progress and its verdict, always together with what was tested.
import { instrument } from "./instrument.js";
import { byId, classOf, element, setItems, setRows, setText } from "./page.js";
import { counted, duration, inPanelTerms, moment, sentence } from "./wording.js";

/** @typedef {import("./suite_job.js").Report} Report */
/** @typedef {import("./suite_job.js").Row} Row */

const MOST_FINDINGS = 6;

/** @param {number} id */
export const reportLinks = (id) => [
    element("a", { href: `reports/${id}.html`, target: "_blank" }, `Report ${id}`),
    element("a", { href: `reports/${id}.json`, download: "" }, "JSON"),
    element("a", { href: `reports/${id}.xml`, download: "" }, "JUnit")];

/** @param {Row} row */
function resultRow({ name, result, marginal, value_text: value, limit_text: limit, note, own_detector: ownDetector }) {
    const remarks = [inPanelTerms(note), ownDetector && "by this instrument's beat detector, not the device's"].filter(Boolean);
    return element(
        "li", {},
        element("strong", { className: classOf(result) }, result),
        element("span", { className: "name" }, name, ...(marginal ? [" ", element("span", { className: "flag" }, "marginal")] : [])),
        element("span", { className: "value" }, value, element("small", {}, value && limit && limit !== value ? ` limit: ${limit}` : "")),
        ...(remarks.length > 0 ? [element("small", { className: "note" }, sentence(remarks.join("; ")))] : []));
}

const CLEAR_PASS = 3;

/** The lower it is, the more the test needs a look. A pass with no limit needs one, since any value would have passed.
 * @param {Row} row */
function rank({ result, marginal, min, max }) {
    if (result === "FAIL") return 0;
    if (result === "NOT RUN") return 1;
    return result === "PASS" && (marginal || (min === null && max === null)) ? 2 : CLEAR_PASS;
}

/** @param {Report} report */
function reasonFor({ verdict, tests, stop_reason: stopReason }) {
    const named = (/** @type {string} */ result) => tests.filter((test) => test.result === result).map(({ name }) => name);
    const list = (/** @type {string[]} */ all) => all.slice(0, 3).join("; ") + (all.length > 3 ? `; and ${all.length - 3} more` : "");
    const marginal = tests.filter((test) => test.marginal).length;
    if (verdict === "FAIL") return `Failed: ${list(named("FAIL"))}.`;
    if (stopReason) return sentence(`The suite did not come to its end: ${stopReason}`);
    if (verdict !== "PASS") return `Nothing failed, but these tests could not be run: ${list(named("NOT RUN"))}.`;
    return `${named("PASS").length} of ${counted(tests.length, "test")} passed${marginal ? `, with ${marginal} marginal` : ""}.`;
}

/** @param {Report} report */
function cautionsOf({ verdict, inputs, findings, calibration_overdue: isOverdue, stop_reason: stopReason }) {
    return [
        ...(stopReason && verdict === "FAIL" ? [`The suite did not come to its end: ${stopReason}`] : []),
        ...(isOverdue ? ["The tester's calibration is overdue"] : []),
        ...inputs.filter((file) => file.hides_shipped).map(({ name }) => `The uploaded ${name} was used in place of the shipped file of that name`),
        ...findings.slice(0, MOST_FINDINGS).map(({ text }) => inPanelTerms(text)),
        ...(findings.length > MOST_FINDINGS ? [`The report has ${counted(findings.length - MOST_FINDINGS, "more finding")}`] : []),
    ].map(sentence);
}

export class VerdictCard {
    /** @param {HTMLElement} place @param {boolean} listsAll Otherwise it lists only the tests that did not pass clearly. */
    constructor(place, listsAll) {
        place.append(byId("verdict-card").content.cloneNode(true));
        this.place = place;
        this.listsAll = listsAll;
        /** @type {Report | undefined} The one whose tests are listed. */ this.listed = undefined;
    }

    /** @param {string} name @returns {any} */
    part(name) { return this.place.querySelector(`[data-part="${name}"]`); }

    /** @param {{look: string, word: string, title?: string, reason: string, subject?: string, remarks?: string[],
     *           report?: Report, percent?: number}} content */
    fill({ look, word, title = "", reason, subject = "", remarks = [], report, percent }) {
        this.part("plate").className = `plate ${look}`;
        for (const [name, text] of Object.entries({ word, title, reason, subject })) setText(this.part(name), text);
        this.part("progress").hidden = percent === undefined;
        this.part("progress").value = percent ?? 0;
        setItems(this.part("remarks"), remarks);
        setItems(this.part("cautions"), report ? cautionsOf(report) : []);
        setItems(this.part("left-out"), report?.left_out.map((clause) => sentence(`Left out: ${inPanelTerms(clause)}`)) ?? []);
        setRows(this.part("links"), report ? reportLinks(report.id) : []);
        const rows = report?.tests.filter((row) => this.listsAll || rank(row) < CLEAR_PASS) ?? [];
        if (this.listed !== report) this.part("rows").replaceChildren(...rows.sort((a, b) => rank(a) - rank(b)).map(resultRow));
        this.listed = report;
    }

    /** @param {import("./suite_job.js").SuiteJob} job It has a state. */
    show({ state, report, progress }) {
        const { request, id, failure, remarks } = /** @type {import("./suite_job.js").State} */ (state);
        const title = [request.file ?? (this.listsAll && request.device), request.unit].filter(Boolean).join(" · ");
        const subject = `Suite ${request.suite}, on ${request.subject}`;
        const shared = { title, remarks, subject: `${subject}.` };
        if (failure) return this.fill({ ...shared, look: "incomplete", word: "NO VERDICT", reason: failure });
        if (report) {
            const isSaid = subject.includes("simulated") || !report.board.simulated;
            return this.fill({ ...shared, look: classOf(report.verdict), word: report.verdict, reason: reasonFor(report), report,
                subject: `${subject}${isSaid ? "" : ", with a simulated board"}. ${moment(report.started)}.` });
        }
        const { percent, secondsLeft, test, prompt } = progress;
        if (instrument.isSilent) {
            return this.fill({ ...shared, look: "incomplete", word: "NO ANSWER",
                reason: "The instrument does not answer. The result will show here when it does." });
        }
        if (prompt) return this.fill({ ...shared, look: "waiting", word: "REWIRE", reason: `${prompt} Then press Enter.`, percent });
        const step = [test, secondsLeft >= 1 && `${duration(Math.ceil(secondsLeft))} left`].filter(Boolean).join(" · ");
        return this.fill({ ...shared, look: "busy", word: "TESTING", reason: id ? step : "Starting", percent });
    }
}
