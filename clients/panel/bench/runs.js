// The run log, a page at a time, with each run's downloads.
import { actApart } from "../actions.js";
import { instrument, isBusy } from "../instrument.js";
import { button, byId, element, setRows } from "../page.js";
import { poll } from "../polling.js";
import { summary } from "../run_summary.js";
import { Session, fields } from "../scpi.js";
import { isLive } from "../views.js";
import { duration, moment } from "../wording.js";

const PAGE = 6;

export class RunLog {
    /** @param {(id: number) => void} onChoose */
    constructor(onChoose) {
        this.session = new Session();
        this.onChoose = onChoose;
        this.page = 0;
        this.shown = "";
        this.hurry = poll(() => isLive("bench"), () => this.refresh());
        byId("newer").onclick = () => this.turn(-1);
        byId("older").onclick = () => this.turn(1);
    }

    /** @param {number} pages Towards the older runs. */
    turn(pages) {
        this.page = Math.max(this.page + pages, 0);
        this.hurry();
    }

    async refresh() {
        const { epoch, lastRun, runCount, access } = instrument;
        const page = this.page = Math.max(Math.min(this.page, Math.ceil(runCount / PAGE) - 1), 0);
        const version = [epoch, lastRun, runCount, access, isBusy(), page].join();
        if (this.shown === version) return;
        const link = this.session.open();
        const ids = fields(await link.ask(`LOG:CAT? ${PAGE},${page * PAGE}`)).map(Number).reverse();
        const runs = await Promise.all(ids.map((id) => summary(link, id)));
        setRows(byId("runs"), runs.map((run, n) => (run ? this.row(run) : element("li", {}, `Run ${ids[n]} cannot be read`))));
        byId("newer").disabled = page === 0;
        byId("older").disabled = (page + 1) * PAGE >= runCount;
        this.shown = runs.some((run) => run?.state === "running") ? "" : version;
    }

    /** @param {import("../run_summary.js").Run} run */
    row({ id, state, started, samples, planned, rate, simulated, label, isClipped }) {
        const facts = [moment(started), `${duration((state === "running" ? planned : samples) / rate)} at ${rate} Hz`, state,
            simulated && "simulated", isClipped && "stimulus clipped"];
        const types = samples > 0 ? ["WAV", "CSV", "EDF", "JSON"] : ["JSON"];
        const links = types.map((type) => element("a", { href: `runs/${id}.${type.toLowerCase()}`, download: "" }, type));
        if (samples > 0) links.push(element("a", { href: `runs/${id}.html`, target: "_blank" }, "Page"));
        const remove = () => confirm(`Delete run ${id} from the instrument?`) && actApart(`Deleting run ${id}`, `LOG:DEL ${id}`);
        if (state !== "running" && instrument.access !== "OBS") links.push(button("Delete", `run ${id}`, remove));
        return element(
            "li", {},
            element("button", { onclick: () => this.onChoose(id), title: "Show its trace" }, `Run ${id}`),
            element("span", { className: "quiet" }, facts.filter(Boolean).join(" · ")),
            element("span", { className: "name" }, label),
            element("span", { className: "links" }, ...links));
    }
}
