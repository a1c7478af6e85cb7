// The charts of a history. They only draw: every statistic comes from the instrument.
import { classOf, element } from "../page.js";

/** @typedef {import("./records.js").Test} Test */
/** @typedef {import("./records.js").Entry} Entry */

/** In the order of a bin's counts. */
const BARS = ["passed", "failed", "bounds"];
/** With more units than this, a control chart marks only those that stand out. */
const MOST_DOTS = 300;

/** @param {string} tag @param {Record<string, string | number>} attributes @param {(Node | string)[]} children */
function shape(tag, attributes, ...children) {
    const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
    made.append(...children);
    return made;
}

/** The tests that failed, the most frequent first, each with the running share of all the failures.
 * @param {Test[]} tests @param {(test: Test) => void} onChoose */
export function paretoRows(tests, onChoose) {
    const failing = tests.filter((test) => test.failed > 0).sort((a, b) => b.failed - a.failed);
    const total = failing.reduce((sum, test) => sum + test.failed, 0);
    let sum = 0;
    return failing.map((test) => element(
        "li", {},
        element("button", { className: "plain", onclick: () => onChoose(test) }, test.name),
        element("span", { className: "track" },
            element("span", { className: "bar", style: `width: ${100 * test.failed / total}%; margin-left: ${100 * sum / total}%` })),
        element("strong", {}, String(test.failed)),
        element("span", { className: "quiet" }, `${Math.round(100 * (sum += test.failed) / total)} %`)));
}

/** A limit that is far from the values is named at the edge towards which it lies.
 * @param {Test} test */
export function histogram({ name, min, max, histogram: { from, to, bins, lowest_text: lowest, highest_text: highest } }) {
    const tallest = Math.max(...bins.map((bin) => bin.reduce((sum, count) => sum + count)));
    const bars = bins.map((bin) => element("div", {}, ...bin.flatMap((count, kind) =>
        count ? [element("div", { className: BARS[kind], style: `height: ${100 * count / tallest}%`, title: count })] : [])));
    const limits = /** @type {[string, number][]} */ ([["lower limit", min], ["upper limit", max]].filter(([, limit]) => limit !== null));
    const lines = limits.filter(([, limit]) => limit >= from && limit <= to).map(([title, limit]) =>
        element("i", { title, style: `left: ${100 * (limit - from) / (to - from)}%` }));
    const beyond = (/** @type {(limit: number) => boolean} */ isBeyond) => limits.filter(([, limit]) => isBeyond(limit)).map(([title]) => title).join(" and ");
    const ends = (/** @type {string[]} */ ...texts) => element("div", { className: "ends quiet" }, ...texts.map((text) => element("span", {}, text)));
    const [left, right] = [beyond((limit) => limit < from), beyond((limit) => limit > to)];
    return [
        ends(left && `← ${left}`, `tallest bar: ${tallest}`, right && `${right} →`),
        element("div", { className: "bars", role: "img", ariaLabel: `Histogram of ${name}, from ${lowest} to ${highest}` }, ...bars, ...lines),
        ends(...new Set([lowest, highest]))];
}

/** Shewhart's chart for individuals: each unit's value in the order of testing, between the control limits.
 * @param {Test} test @param {number} index Its place among the group's tests. @param {Entry[]} entries Those that count. */
export function controlChart({ name, mean, mean_text: meanText, control }, index, entries) {
    if (!control || mean === null) return [element("p", { className: "quiet" }, "A control chart needs measured values of two units or more.")];
    const points = entries.map((entry) => ({ ...entry.tests[index], id: entry.id, unit: entry.unit }))
        .flatMap((point) => (point.value === null || point.bound ? [] : [{ ...point, value: point.value }]));
    const low = points.reduce((least, { value }) => Math.min(least, value), control.lower);
    const high = points.reduce((most, { value }) => Math.max(most, value), control.upper);
    const x = (/** @type {number} */ place) => 2 + 96 * place / (points.length - 1);
    const y = (/** @type {number} */ value) => (high > low ? 94 - 88 * (value - low) / (high - low) : 50);
    const level = (/** @type {string} */ look, /** @type {number} */ value) =>
        shape("line", { class: look, x1: 0, x2: "100%", y1: `${y(value)}%`, y2: `${y(value)}%` });
    const beyond = new Set(control.beyond);
    const dots = points.flatMap(({ id, unit, value, value_text: text, result }, place) => {
        if (points.length > MOST_DOTS && !beyond.has(id) && result === "PASS") return [];
        const dot = { class: `${classOf(result)}${beyond.has(id) ? " beyond" : ""}`, cx: `${x(place)}%`, cy: `${y(value)}%`, r: beyond.has(id) ? 5 : 3 };
        return [shape("a", { href: `reports/${id}.html`, target: "_blank", tabindex: -1 },
            shape("circle", dot, shape("title", {}, `Report ${id}${unit && `, ${unit}`}: ${text}`)))];
    });
    const line = shape("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none" },
        shape("polyline", { points: points.map(({ value }, place) => `${x(place)},${y(value)}`).join(" ") }));
    const chart = shape("svg", { class: "control", role: "img", "aria-label": `Control chart of ${name}` },
        level("limit", control.upper), level("limit", control.lower), level("mean", mean), line, ...dots);
    const outside = points.filter(({ id }) => beyond.has(id)).map(({ id, unit }) => unit || `report ${id}`);
    const named = outside.length > 10 ? `${outside.length} units` : outside.join(", ");
    return [chart, element("p", { className: "quiet" }, `The mean is ${meanText}, and the control limits are ${control.lower_text} and ${control.upper_text}. `
        + (named ? `Beyond them: ${named}.` : "No unit is beyond them."))];
}
