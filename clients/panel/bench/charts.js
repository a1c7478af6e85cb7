// The three charts, drawn by dygraphs.
import { byId } from "../page.js";

const Dygraph = /** @type {any} */ (window).Dygraph;
const COLUMNS = 1500;

/** Keeps the lowest and the highest of each column, in their order, so that no spike is lost. A NaN breaks
 * the line.
 * @param {Float32Array} values @param {(index: number) => number} x @param {(value: number) => number} y */
export function thinned(values, x, y, columns = COLUMNS) {
    const width = Math.ceil(values.length / columns);
    const points = [];
    for (let first = 0; first < values.length; first += width) {
        let [low, high] = [first, first];
        let lost = null;
        for (let i = first; i < Math.min(first + width, values.length); i++) {
            if (Number.isNaN(values[i])) lost = i;
            if (values[i] < values[low] || Number.isNaN(values[low])) low = i;
            if (values[i] > values[high] || Number.isNaN(values[high])) high = i;
        }
        for (const i of new Set([low, high, lost ?? low].sort((a, b) => a - b))) points.push([x(i), y(values[i])]);
    }
    return points;
}

export class Chart {
    /** @param {string} id @param {string} colour @param {string[]} units
     * @param {(from: number, to: number) => void} onZoom Called after a drag across the chart. */
    constructor(id, colour, units, onZoom) {
        const rounded = (/** @type {number} */ value) => Number(value.toPrecision(9));
        const axis = { axisLabelFormatter: rounded, axisLabelFontSize: 11, axisLineColor: "#3a4959" };
        this.units = units;
        this.graph = new Dygraph(byId(id), [[0, NaN]], {
            labels: units,
            colors: [colour],
            strokeWidth: 1.3,
            gridLineColor: "#3a4959",
            yRangePad: 8,
            rightGap: 14,
            dateWindow: [0, 10],
            valueRange: [0, 1],
            axes: { x: axis, y: { ...axis, axisLabelWidth: 44, pixelsPerLabel: 22 } },
            legendFormatter: (/** @type {any} */ { x, series }) =>
                (x === undefined ? "" : `${rounded(x)} ${units[0]}, ${Number(series[0].y).toPrecision(4)} ${units[1]}`),
            // Without its touch handlers, a finger on a chart still scrolls the page.
            interactionModel: { mousedown: Dygraph.defaultInteractionModel.mousedown, willDestroyContextMyself: true },
            zoomCallback: onZoom,
        });
        this.dragging = false;
        byId(id).addEventListener("mousedown", () => { this.dragging = true; }, true);
        window.addEventListener("mouseup", () => { this.dragging = false; }, true);
    }

    /** @param {number[][]} points @param {number[]} range Of the horizontal axis. */
    draw(points, range) {
        if (this.dragging) return;
        if (this.graph.getArea().w <= 0) this.graph.resize();  // It was made while its view was hidden.
        const any = points.some(([, y]) => !Number.isNaN(y));
        this.graph.updateOptions({ file: any ? points : [[range[0], NaN]], dateWindow: range, valueRange: any ? null : [0, 1] });
    }
}
