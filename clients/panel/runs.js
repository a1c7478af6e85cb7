// The run log, a page at a time, with each run's downloads.
import { byId, element, setRows } from "./page.js";
import { fields } from "./scpi.js";

/** @typedef {import("./scpi.js").Session} Session */
/** @typedef {{id: number, state: string, started: string, rate: number, samples: number, planned: number,
 *             simulated: boolean, label: string}} Run */

/** @type {Record<string, string>} */
export const STATES = { RUNN: "running", COMP: "complete", ABOR: "aborted", FAUL: "fault", INT: "interrupted" };
const PAGE = 6;

/** Null if the run is damaged or gone.
 * @param {Session} session @param {number} id @returns {Promise<Run | null>} */
export async function summary(session, id) {
    const { text, errors } = await session.send(`LOG:SUMM? ${id}`);
    if (errors) return null;
    const [, state, started, rate, samples, planned, simulated, label] = fields(text);
    return { id, state, started, rate: +rate, samples: +samples, planned: +planned, simulated: simulated === "1", label };
}

export class RunLog {
    /** @param {Session} session @param {(id: number) => void} onChoose @param {() => void} onTurn */
    constructor(session, onChoose, onTurn) {
        this.session = session;
        this.onChoose = onChoose;
        this.page = 0;
        this.shown = "";
        byId("newer").onclick = () => { this.page--; onTurn(); };
        byId("older").onclick = () => { this.page++; onTurn(); };
    }

    /** @param {string} version Changes when a run comes, goes or ends. @param {number} count Of all the runs. */
    async refresh(version, count) {
        if (this.shown === `${version} ${this.page}`) return;
        const page = this.page = Math.max(Math.min(this.page, Math.ceil(count / PAGE) - 1), 0);
        const ids = fields(await this.session.ask(`LOG:CAT? ${PAGE},${page * PAGE}`)).map(Number).reverse();
        const rows = await Promise.all(ids.map((id) => this.row(id)));
        setRows(byId("runs"), rows);
        byId("newer").disabled = page === 0;
        byId("older").disabled = (page + 1) * PAGE >= count;
        this.shown = `${version} ${page}`;
    }

    /** @param {number} id */
    async row(id) {
        const run = await summary(this.session, id);
        if (!run) return element("li", {}, `Run ${id} cannot be read`);
        const seconds = (run.state === "RUNN" ? run.planned : run.samples) / run.rate;
        const facts = [new Date(run.started).toLocaleString(), `${Number(seconds.toFixed(2))} s at ${run.rate} Hz`, STATES[run.state]];
        const files = ["WAV", "CSV", "EDF", "JSON"].map((type) => element("a", { href: `runs/${id}.${type.toLowerCase()}`, download: "" }, type));
        return element(
            "li", {},
            element("button", { onclick: () => this.onChoose(id), title: "Show its trace" }, `Run ${id}`),
            element("span", { className: "quiet" }, [...facts, ...(run.simulated ? ["simulated"] : [])].join(" · ")),
            element("span", { className: "name" }, run.label),
            element("span", { className: "links" }, ...files, element("a", { href: `runs/${id}.html`, target: "_blank" }, "Report")));
    }
}
