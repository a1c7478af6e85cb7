// The Records view: searches the reports. The search is in the page's address, so it can be reloaded and passed on.
import { actApart } from "../actions.js";
import { instrument } from "../instrument.js";
import { byId, element, setItems, setText } from "../page.js";
import { poll } from "../polling.js";
import { Refusal, Session, fields, quote } from "../scpi.js";
import { go, isLive, onArrival } from "../views.js";
import { counted, sentence } from "../wording.js";
import { GroupFigures } from "./group.js";
import { ReportList } from "./report_list.js";

/** @typedef {{from: number, to: number, lowest_text: string, highest_text: string, bins: number[][]}} Histogram */
/** @typedef {{lower: number, upper: number, lower_text: string, upper_text: string, beyond: number[]}} ControlLimits */
/** @typedef {{name: string, method: string, unit: string, min: number | null, max: number | null, limit_text: string,
 *             failed: number, measured: number, mean: number | null, cpk: number | null, mean_text: string,
 *             sigma_text: string, cpk_text: string, spread_text: string, histogram: Histogram,
 *             control: ControlLimits | null}} Test */
/** @typedef {{suite: string, suite_sha256: string, nominal_gain: number | null, simulated: boolean, device: string,
 *             device_sha256: string, units: number, passed: number, failed: number, incomplete: number,
 *             yield: number | null, first_pass_yield: number | null, yield_text: string, tests: Test[]}} Group */
/** @typedef {{name: string, result: string, value: number | null, bound: string | null, value_text: string}} Result */
/** @typedef {{id: number, group: number, suite: string, simulated: boolean, started: string, unit: string, lot: string,
 *             station: string, operator: string, notes: Record<string, string>, recording: string, verdict: string,
 *             marginal: boolean, counted: boolean, remark: string, tests: Result[]}} Entry */
/** @typedef {{id: number, suite: string, unit: string, verdict: string, time: string, client: string}} Deletion */
/** @typedef {{selection: string, warnings: string[], groups: Group[], reports: Entry[], deletions: Deletion[]}} History */

const SEARCH_KEYS = ["serial", "lot", "since"];
/** How many of the latest reports are shown while nothing is searched for. */
const LATEST = 500;

/** The values of SEARCH_KEYS in the page's address. */
const searched = () => SEARCH_KEYS.map((key) => new URLSearchParams(location.search).get(key)?.trim() ?? "");

/** @param {string} format @param {string[]} search @param {string} first The lowest id. */
const historyQuery = (format, search, first = "DEF") =>
    `SUIT:HIST? ${format},${first},DEF,${search.map((text) => (text ? quote(text) : "DEF"))}`;

export class Records {
    constructor() {
        this.session = new Session();
        this.figures = new GroupFigures();
        this.list = new ReportList();
        this.shown = "";
        const form = byId("search");
        const hurry = poll(() => isLive("records"), () => this.refresh());
        form.onsubmit = (/** @type {Event} */ event) => {
            event.preventDefault();
            const query = new URLSearchParams(SEARCH_KEYS.map((key) => [key, form.elements[key].value.trim()]).filter(([, value]) => value));
            go(`records${String(query) && `?${query}`}`);
            form.elements.serial.select();  // The next scan then takes the place of this one.
        };
        // The earlier results go at once, so that they are never taken for those of the new search.
        onArrival("records", () => {
            searched().forEach((value, n) => { form.elements[SEARCH_KEYS[n]].value = value; });
            this.showNone("Searching.");
            this.shown = "";
            this.list.page = 0;
            hurry();
        });
        for (const each of byId("save-history").querySelectorAll("button")) each.onclick = () => this.save(each.value);
    }

    /** @param {string} text */
    showNone(text) {
        setText(byId("selection"), text);
        setItems(byId("history-warnings"), []);
        byId("found").hidden = byId("save-history").hidden = true;
    }

    async refresh() {
        const search = searched();
        const version = JSON.stringify([instrument.reportsVersion, instrument.access, search]);
        if (version === this.shown) return;
        const link = this.session.open();
        const isCurrent = () => JSON.stringify(search) === JSON.stringify(searched());
        try {
            const latest = search.some(Boolean) ? [] : fields(await link.ask(`SUIT:REP:CAT? ${LATEST + 1}`));
            const isCut = latest.length > LATEST;
            const history = await link.json(historyQuery("JSON", search, isCut ? latest[1] : "DEF"));
            if (isCurrent()) this.show(history, isCut, search[0] !== "");
        } catch (error) {
            if (!(error instanceof Refusal)) throw error;
            if (isCurrent()) this.showNone(sentence(`The search failed: ${error.message}`));
        }
        if (isCurrent()) this.shown = version;
    }

    /** @param {History} history @param {boolean} isCut @param {boolean} isOfOneUnit */
    show(history, isCut, isOfOneUnit) {
        const { selection, warnings, reports, deletions } = history;
        const extent = isCut ? `Only the latest ${LATEST} reports. Search to see earlier ones, or save them all.` : selection || "All reports.";
        const advice = selection ? " A search is for the whole serial number or lot, and letter case counts." : "";
        setText(byId("selection"), `${extent} ${reports.length > 0 ? `Found ${counted(reports.length, "report")}.` : `There is none.${advice}`}`);
        setItems(byId("history-warnings"), warnings);
        byId("found").hidden = byId("save-history").hidden = reports.length + deletions.length === 0;
        byId("statistics").hidden = reports.length === 0 || isOfOneUnit;
        setText(byId("reports-title"), isOfOneUnit ? "This unit's whole history" : "Reports");
        if (!byId("statistics").hidden) this.figures.show(history);
        this.list.show(history);
    }

    /** @param {string} format */
    save(format) {
        return actApart("Saving the history", async (link) => {
            const href = URL.createObjectURL(new Blob([await link.block(historyQuery(format, searched()))]));
            element("a", { href, download: `history.${format.toLowerCase()}` }).click();
            const timeToStart = 60000;
            setTimeout(() => URL.revokeObjectURL(href), timeToStart);
        });
    }
}
