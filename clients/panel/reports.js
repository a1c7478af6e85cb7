// The logged reports, a page at a time, and the history of the latest.
import { showHistory } from "./history.js";
import { byId, element, setRows, setText } from "./page.js";
import { fields } from "./scpi.js";

/** @typedef {import("./history.js").History} History */
/** @typedef {import("./history.js").Entry} Entry */

const PAGE = 6;
const HISTORY_LENGTH = 200;

/** @param {Entry} entry */
function row({ id, suite, simulated, started, unit, operator, verdict, marginal, state }) {
    const facts = [suite, new Date(started).toLocaleString(), operator, state === "complete" ? "" : state, simulated ? "simulated" : ""];
    return element(
        "li", {},
        element("a", { href: `reports/${id}.html`, target: "_blank" }, `Report ${id}`),
        element("strong", { className: verdict.toLowerCase() }, verdict),
        ...(marginal ? [element("span", { className: "flag" }, "marginal")] : []),
        element("span", { className: "name" }, unit),
        element("span", { className: "links" },
            element("a", { href: `reports/${id}.json`, download: "" }, "JSON"),
            element("a", { href: `reports/${id}.xml`, download: "" }, "JUnit")),
        element("span", { className: "quiet facts" }, facts.filter(Boolean).join(" · ")));
}

export class Reports {
    /** @param {import("./scpi.js").Session} session Its own, because a history may wait behind long exports. */
    constructor(session) {
        this.session = session;
        this.page = 0;
        this.pageShown = "";
        this.historyShown = "";
        byId("newer-reports").onclick = () => { this.page--; };
        byId("older-reports").onclick = () => { this.page++; };
    }

    /** @param {number} count @param {number} skip Of the latest. @returns {Promise<History>} */
    async latest(count, skip) {
        const ids = fields(await this.session.ask(`SUIT:REP:CAT? ${count},${skip}`));
        if (ids.length === 0) return { groups: [], reports: [], damaged: [] };
        const { blocks, errors } = await this.session.send(`SUIT:HIST? JSON,${ids[0]},${ids[ids.length - 1]}`);
        if (errors) throw new Error(errors);
        // A block that is too long for the page comes empty.
        return blocks[0].length > 0 ? JSON.parse(new TextDecoder().decode(blocks[0])) : this.latest(count >> 1, skip);
    }

    /** @param {number} last The highest id. @param {number} count Of all the reports. */
    async refresh(last, count) {
        const version = `${last} ${count}`;
        const page = this.page = Math.max(Math.min(this.page, Math.ceil(count / PAGE) - 1), 0);
        if (this.pageShown !== `${version} ${page}`) {
            const { reports, damaged } = await this.latest(PAGE, page * PAGE);
            const rows = [...reports.map((entry) => ({ id: entry.id, item: row(entry) })),
                ...damaged.map((id) => ({ id, item: element("li", {}, `Report ${id} cannot be read`) }))];
            setRows(byId("report-list"), rows.sort((a, b) => b.id - a.id).map(({ item }) => item));
            byId("newer-reports").disabled = page === 0;
            byId("older-reports").disabled = (page + 1) * PAGE >= count;
            this.pageShown = `${version} ${page}`;
        }
        if (this.historyShown !== version) {
            const history = await this.latest(HISTORY_LENGTH, 0);
            const shown = history.reports.length + history.damaged.length;
            setText(byId("history-extent"), shown < count ? `Of the latest ${shown} reports; the links have all ${count}.` : "");
            showHistory(history);
            this.historyShown = version;
        }
    }
}
