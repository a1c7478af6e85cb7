// One group of a history: its yield, its failures, the figures of each test, and the charts of the chosen test.
import { byId, element, setFacts, setOptions, setRows, setText } from "../page.js";
import { counted } from "../wording.js";
import { controlChart, histogram, paretoRows } from "./plots.js";

/** @typedef {import("./records.js").Group} Group */
/** @typedef {import("./records.js").Test} Test */

/** It stays the same when other reports come, and differs between any two groups.
 * @param {Group} group */
const keyOf = ({ suite, suite_sha256: hash, nominal_gain: gain, simulated, device, device_sha256: version, tests }) =>
    JSON.stringify([suite, hash, gain, simulated, device, version, tests.map(({ name, method, unit, min, max }) => [name, method, unit, min, max])]);

/** @param {Group} group @param {number} index */
function labelOf({ suite, suite_sha256: hash, nominal_gain: gain, simulated, device, device_sha256: version, units, passed }, index) {
    const tested = device ? `simulated device ${device} ${version.slice(0, 6)}`.trimEnd() : simulated && "simulated board";
    const facts = [`${passed} of ${counted(units, "unit")} passed`, `${suite} ${hash.slice(0, 6)}`, tested, gain && `nominal gain ${gain}`];
    return `${index + 1}. ${facts.filter(Boolean).join(" · ")}`;
}

/** Rounded down, so that one failure in thousands does not read as 100 %.
 * @param {number | null} share */
const percent = (share) => (share === null ? "–" : `${Math.floor(share * 1000 + 1e-9) / 10} %`);

/** Sentences on the units that this group's yield does not show.
 * @param {import("./records.js").History} history @param {number} index */
function beyondTheYield({ groups, reports }, index) {
    const own = reports.filter((entry) => entry.group === index);
    const judged = new Set(own.filter((entry) => entry.counted).map(({ unit }) => unit));
    const unfinished = new Set(own.map(({ unit }) => unit).filter((unit) => unit && !judged.has(unit))).size;
    const elsewhere = groups.reduce((sum, { units, passed }, n) => sum + (n === index ? 0 : units - passed), 0);
    return [unfinished > 0 && `Not counted: ${counted(unfinished, "unit")} whose test was never finished.`,
        elsewhere > 0 && `In the other groups, ${counted(elsewhere, "unit")} did not pass.`].filter(Boolean);
}

/** The one that most needs a look: with the most failures, or else with the lowest Cpk.
 * @param {Test[]} tests */
const weakest = (tests) => tests.reduce((worst, test) =>
    ((test.failed - worst.failed || (worst.cpk ?? Infinity) - (test.cpk ?? Infinity)) > 0 ? test : worst));

export class GroupFigures {
    constructor() {
        /** Until the user chooses a group, that of the latest report is shown. */ this.chosenKey = "";
        this.chosenTest = -1;
    }

    /** @param {import("./records.js").History} history It has a report. */
    show(history) {
        const { groups, reports } = history;
        const found = groups.map(keyOf).indexOf(this.chosenKey);
        const index = found < 0 ? reports[reports.length - 1].group : found;
        const group = groups[index];
        if (found < 0) this.chosenTest = -1;
        setOptions(byId("group"), groups.map((each, n) => [String(n), labelOf(each, n)]), String(index));
        byId("group").onchange = () => {
            this.chosenKey = keyOf(groups[byId("group").value]);
            this.chosenTest = -1;
            this.show(history);
        };
        const choose = (/** @type {Test} */ test) => {
            this.chosenKey = keyOf(group);
            this.chosenTest = group.tests.indexOf(test);
            this.show(history);
            byId("test-charts").scrollIntoView({ block: "nearest" });
            byId("test-title").focus({ preventScroll: true });
        };
        setFacts(byId("yield-figures"), [["Yield", percent(group.yield)], ["At the first try", percent(group.first_pass_yield)],
            ["Passed", String(group.passed)], ["Failed", String(group.failed)], ["Incomplete", String(group.incomplete)]]);
        setText(byId("yield"), [`${group.yield_text}${group.simulated ? " (simulated)" : ""}.`, ...beyondTheYield(history, index)].join(" "));
        byId("pareto").replaceChildren(...paretoRows(group.tests, choose));

        const shown = group.tests[this.chosenTest] ?? weakest(group.tests);
        byId("capability").tBodies[0].replaceChildren(...group.tests.map((test) => element(
            "tr", { className: test === shown ? "chosen" : "" },
            element("td", {}, element("button", { className: "plain", onclick: () => choose(test), ariaPressed: String(test === shown) }, test.name)),
            element("td", { className: test.failed ? "fail" : "" }, String(test.failed)),
            ...[test.cpk_text, test.mean_text, test.sigma_text, String(test.measured)].map((text) => element("td", {}, text || "–")))));
        setText(byId("test-title"), shown.name);
        setText(byId("test-figures"), [shown.limit_text && `Limit: ${shown.limit_text}`, shown.spread_text].filter(Boolean).join("; "));
        setRows(byId("histogram"), histogram(shown));
        setRows(byId("control-chart"), controlChart(shown, group.tests.indexOf(shown), reports.filter((entry) => entry.group === index && entry.counted)));
    }
}
