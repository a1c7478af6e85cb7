// Draws a history, one suite at a time: its yield, a histogram for each test, and its units side by side.
import { byId, element, setText } from "./page.js";

/** @typedef {{from: number, to: number, lowest_text: string, highest_text: string, bins: number[][]}} Histogram */
/** @typedef {{name: string, min: number | null, max: number | null, limit_text: string, passed: number, failed: number,
 *             not_run: number, histogram: Histogram}} Test */
/** @typedef {{suite: string, suite_sha256: string, nominal_gain: number | null, simulated: boolean, device: string,
 *             device_sha256: string, yield_text: string, tests: Test[]}} Group */
/** @typedef {{result: string, marginal: boolean, value_text: string}} Finding */
/** @typedef {{id: number, group: number, suite: string, simulated: boolean, started: string, unit: string, operator: string,
 *             state: string, verdict: string, marginal: boolean, counted: boolean, remark: string, tests: Finding[]}} Entry */
/** @typedef {{groups: Group[], reports: Entry[], damaged: number[]}} History */

/** In the order of a bin's counts. */
const BARS = ["passed", "failed", "bounds"];

/** The name of the group that the user has chosen. Until then, that of the latest report is shown. */
let chosen = "";

/** @param {Group} group */
function nameOf({ suite, suite_sha256: hash, nominal_gain: gain, simulated, device, device_sha256: version }) {
    const tested = device ? `, device ${device} ${version.slice(0, 8)}`.trimEnd() : "";
    return `${suite} (${simulated ? "simulated, " : ""}file ${hash.slice(0, 8)}${gain ? `, nominal gain ${gain}` : ""}${tested})`;
}

/** @param {Test} test */
function figure({ name, min, max, limit_text: limits, passed, failed, not_run: notRun, histogram }) {
    const tallest = Math.max(...histogram.bins.map((bin) => bin.reduce((sum, count) => sum + count)));
    const bars = histogram.bins.map((bin) => element("div", {}, ...bin.flatMap((count, kind) =>
        count ? [element("div", { className: BARS[kind], style: `height: ${100 * count / tallest}%`, title: count })] : [])));
    const lines = [min, max].flatMap((limit) => (limit === null ? [] :
        [element("i", { style: `left: ${100 * (limit - histogram.from) / (histogram.to - histogram.from)}%` })]));
    const counts = [`${passed} passed`, failed && `${failed} failed`, notRun && `${notRun} not run`].filter(Boolean).join(", ");
    const ends = [...new Set([histogram.lowest_text, histogram.highest_text])];
    return element(
        "figure", {},
        element("figcaption", {}, name, element("small", {}, `${limits}: ${counts}`)),
        element("div", { className: "bars" }, ...bars, ...lines),
        element("div", { className: "ends quiet" }, ...ends.map((text) => element("span", {}, text))));
}

/** @param {string} text @param {string} result @param {boolean} marginal */
function cell(text, result, marginal) {
    return element("td", { className: result.toLowerCase().replace(" ", "-") }, text,
        ...(marginal ? [" ", element("span", { className: "flag" }, "marginal")] : []));
}

/** @param {Entry} entry */
function row({ id, unit, verdict, marginal, counted, remark, tests }) {
    return element(
        "tr", { className: counted ? "" : "uncounted" },
        element("td", {}, element("a", { href: `reports/${id}.html`, target: "_blank" }, String(id))),
        element("td", {}, unit),
        cell(remark ? `${verdict} (${remark})` : verdict, verdict, marginal),
        ...tests.map(({ value_text: value, result, marginal: near }) =>
            (result === "PASS" ? cell(value, "", near) : cell(`${value} ${result}`, result, near))));
}

/** @param {History} history */
export function showHistory(history) {
    const { groups, reports } = history;
    byId("history").hidden = reports.length === 0;
    if (reports.length === 0) return;
    const names = groups.map(nameOf);
    const index = names.includes(chosen) ? names.indexOf(chosen) : reports[reports.length - 1].group;
    const select = byId("history-suite");
    select.replaceChildren(...names.map((name, each) => new Option(name, name, false, each === index)));
    select.onchange = () => {
        chosen = select.value;
        showHistory(history);
    };
    const { yield_text: text, tests } = groups[index];
    setText(byId("yield"), text);
    byId("histograms").replaceChildren(...tests.map(figure));
    const headings = ["Report", "Unit", "Verdict", ...tests.map(({ name }) => name)];
    byId("units").replaceChildren(
        element("thead", {}, element("tr", {}, ...headings.map((heading) => element("th", {}, heading)))),
        element("tbody", {}, ...reports.filter(({ group }) => group === index).reverse().map(row)));
}
