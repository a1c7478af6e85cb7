// Starts a suite, and shows the progress and the verdict of the latest, whoever started it.
import { byId, element, setOptions, setRows, setText } from "./page.js";
import { fields, names, quote } from "./scpi.js";

/** @typedef {{name: string, result: string, marginal: boolean, value_text: string, limit_text: string, note: string,
 *             own_detector: boolean}} Row */

/** @param {number} seconds */
function timeLeft(seconds) {
    const whole = Math.ceil(seconds);
    return whole > 0 ? `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")} left` : "";
}

/** @param {Row} row */
function finding({ name, result, marginal, value_text: value, limit_text: limit, note, own_detector: ownDetector }) {
    const facts = [value && `${value}, limit ${limit}`, note, ownDetector && "by this instrument's beat detector, not the device's"];
    return element(
        "li", {},
        element("strong", { className: result.toLowerCase().replace(" ", "-") }, result),
        element("span", { className: "name" }, name),
        ...(marginal ? [element("span", { className: "flag" }, "marginal")] : []),
        element("span", { className: "quiet facts" }, facts.filter(Boolean).join("; ")));
}

/** Lists what did not pass or is marginal.
 * @param {{suite: string, unit: string, verdict: string, board: {simulated: boolean}, tests: Row[], left_out: string[],
 *          inputs: {name: string, hides_shipped: boolean}[]}} report */
function showResult({ suite, unit, verdict, board, tests, left_out: leftOut, inputs = [] }) {
    const marginal = tests.filter((test) => test.marginal).length;
    setText(byId("graded"), `${suite}${board.simulated ? " (simulated)" : ""}${unit && `, ${unit}`}:`);
    setText(byId("verdict"), verdict);
    byId("verdict").className = verdict.toLowerCase();
    setText(byId("marginal"), marginal ? `${marginal} marginal` : "");
    setRows(byId("findings"), [
        ...inputs.filter((file) => file.hides_shipped).map(({ name }) =>
            element("li", {}, `The uploaded ${name} was used in place of the shipped file of that name`)),
        ...tests.filter((test) => test.result !== "PASS" || test.marginal).map(finding),
        ...leftOut.map((clause) => element("li", { className: "quiet" }, `Left out: ${clause}`))]);
}

export class Suites {
    /** @param {import("./scpi.js").Session} session @param {(message: string) => Promise<unknown>} act */
    constructor(session, act) {
        this.session = session;
        this.shown = "";
        byId("run-suite").onclick = () => act(`SUIT:RUN ${quote(byId("suite").value)}`);
    }

    async list() {
        const hiding = names(await this.session.ask("MMEM:CAT:HID?")).map((file) => file.toLowerCase());
        const label = (/** @type {string} */ name) => hiding.includes(`${name.toLowerCase()}.json`) ? `${name} (uploaded)` : name;
        setOptions(byId("suite"), names(await this.session.ask("SUIT:CAT?")), label);
    }

    /** The verdict comes from the report, because SUITe:VERDict? would wait if another suite had just begun.
     * @param {string} version Changes when a run or a report comes, goes or ends. */
    async refresh(version) {
        const [percent, seconds, test] = fields((await this.session.send("SUIT:PROG?;REM?;TEST?")).text, ";");
        byId("suite-progress").hidden = percent === undefined || percent === "100";
        byId("suite-progress").firstElementChild.value = Number(percent || 0);
        setText(byId("time-left"), timeLeft(Number(seconds || 0)));
        setText(byId("suite-progress").lastElementChild, test || "");
        if (this.shown === `${version} ${percent}`) return;
        this.shown = `${version} ${percent}`;
        const response = percent === "100" ? await fetch("suite/report.json") : null;
        if (response && response.ok) showResult(await response.json());
        byId("suite-result").hidden = byId("findings").hidden = !(response && response.ok);
    }
}
