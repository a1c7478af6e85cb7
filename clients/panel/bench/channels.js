// A strip for each channel of a run that has several. Choosing one makes it the channel of the large trace.
import { byId, element } from "../page.js";
import { thinned } from "./charts.js";

const COLUMNS = 300;

export class ChannelStrips {
    constructor() {
        /** @type {string[]} Empty for a run with one channel. */ this.labels = [];
        this.chosen = "";
    }

    /** @param {string[]} labels Those of the run that is shown. */
    offer(labels) {
        if (JSON.stringify(labels) === JSON.stringify(this.labels)) return;
        this.labels = labels;
        byId("channels").hidden = labels.length < 2;
        byId("channels").replaceChildren(...labels.map((label) => {
            const strip = element("button", { onclick: () => this.choose(label) }, element("span", {}, label));
            strip.append(byId("strip").content.cloneNode(true));
            return strip;
        }));
        this.choose(labels.includes(this.chosen) ? this.chosen : labels[0] ?? "");
    }

    /** @param {string} label */
    choose(label) {
        this.chosen = label;
        this.labels.forEach((each, n) => { byId("channels").children[n].ariaPressed = String(each === label); });
    }

    /** All have the same scale, so that a weak or flat lead looks it. Each is centred on its own range.
     * @param {Float32Array[]} traces One for each label. @param {number} width In samples. */
    draw(traces, width) {
        const lines = traces.map((values) => thinned(values, (index) => index / width, (value) => value, COLUMNS));
        const ranges = lines.map((line) => line.map(([, y]) => y).filter((y) => !Number.isNaN(y)))
            .map((values) => (values.length > 0 ? [Math.min(...values), Math.max(...values)] : [0, 0]));
        const height = Math.max(...ranges.map(([low, high]) => high - low)) || 1;
        lines.forEach((line, n) => {
            const middle = (ranges[n][0] + ranges[n][1]) / 2;
            const path = line.map(([x, y], index) => {
                const isAfterGap = index === 0 || Number.isNaN(line[index - 1][1]);
                return Number.isNaN(y) ? "" : `${isAfterGap ? "M" : "L"}${x.toFixed(4)} ${((middle - y) / height).toFixed(3)}`;
            });
            byId("channels").children[n].querySelector("path").setAttribute("d", path.join(""));
        });
    }
}
