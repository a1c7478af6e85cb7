// The reports that a search has found, the latest first and a page at a time.
import { actApart } from "../actions.js";
import { instrument } from "../instrument.js";
import { button, byId, classOf, element, setRows, setText } from "../page.js";
import { reportLinks } from "../verdict.js";
import { moment } from "../wording.js";

/** @typedef {import("./records.js").History} History */

const PAGE = 10;

/** @param {string} key @param {string} value @param {string} text */
const searchLink = (key, value, text) => element("a", { href: `records?${new URLSearchParams({ [key]: value })}` }, text);

/** @param {import("./records.js").Entry} entry @param {import("./records.js").Group} group */
function reportRow(entry, { device }) {
    const { id, suite, simulated, started, unit, lot, verdict, marginal, counted, remark, recording, tests } = entry;
    const failed = tests.filter((test) => test.result === "FAIL").map(({ name, value_text: value }) => (value ? `${name} (${value})` : name));
    const facts = [moment(started), `suite ${suite}`, recording && `recording ${recording}`,
        device ? `simulated device ${device}` : simulated && "simulated board", entry.station && `station ${entry.station}`,
        entry.operator && `operator ${entry.operator}`, ...Object.entries(entry.notes).map(([key, value]) => `${key}=${value}`)];
    const remove = () => confirm(`Delete report ${id}${unit && ` of ${unit}`}? The audit trail and every history will say that it was deleted.`)
        && actApart(`Deleting report ${id}`, `SUIT:REP:DEL ${id}`);
    return element(
        "li", { className: counted ? "" : "uncounted" },
        element("strong", { className: `badge ${classOf(verdict)}` }, verdict),
        element("span", { className: "name" }, unit ? searchLink("serial", unit, unit) : "No serial number",
            ...[marginal && "marginal", remark].flatMap((flag) => (flag ? [" ", element("span", { className: "flag" }, flag)] : []))),
        element("span", { className: "links" }, ...reportLinks(id), ...(instrument.access === "OBS" ? [] : [button("Delete", `report ${id}`, remove)])),
        element("small", { className: "note" }, facts.filter(Boolean).join(" · "), ...(lot ? [" · ", searchLink("lot", lot, `lot ${lot}`)] : [])),
        ...(failed.length > 0 ? [element("small", { className: "note fail" },
            `Failed: ${failed.slice(0, 4).join("; ")}${failed.length > 4 ? `; and ${failed.length - 4} more` : ""}`)] : []));
}

/** @param {import("./records.js").Deletion} deletion */
const deletionRow = ({ id, suite, unit, verdict, time, client }) => element(
    "li", { className: "uncounted" },
    element("strong", { className: "badge" }, "DELETED"),
    element("span", { className: "name" }, unit || "No serial number"),
    element("small", { className: "note" }, `Report ${id}, of suite ${suite}, had the verdict ${verdict}. It was deleted at ${moment(time)}${client && ` from ${client}`}.`));

export class ReportList {
    constructor() {
        this.page = 0;
    }

    /** @param {History} history */
    show(history) {
        const rows = [
            ...history.reports.map((entry) => ({ id: entry.id, make: () => reportRow(entry, history.groups[entry.group]) })),
            ...history.deletions.map((deletion) => ({ id: deletion.id, make: () => deletionRow(deletion) }))].sort((a, b) => b.id - a.id);
        this.page = Math.max(Math.min(this.page, Math.ceil(rows.length / PAGE) - 1), 0);
        const [first, end] = [this.page * PAGE, Math.min((this.page + 1) * PAGE, rows.length)];
        setRows(byId("report-list"), rows.slice(first, end).map(({ make }) => make()));
        setText(byId("report-range"), rows.length > PAGE ? `${first + 1} to ${end} of ${rows.length}` : "");
        for (const [id, step, isLast] of /** @type {[string, number, boolean][]} */ ([["newer-reports", -1, first === 0], ["older-reports", 1, end === rows.length]])) {
            byId(id).disabled = isLast;
            byId(id).onclick = () => {
                this.page += step;
                this.show(history);
            };
        }
    }
}
