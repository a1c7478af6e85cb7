// Starts a suite, and shows the progress and the verdict of the latest, whoever started it.
import { byId, setOptions, setText } from "./page.js";
import { fields, names, quote } from "./scpi.js";

export class Suites {
    /** @param {import("./scpi.js").Session} session @param {(message: string) => Promise<unknown>} act */
    constructor(session, act) {
        this.session = session;
        this.shown = "";
        byId("run-suite").onclick = () => act(`SUIT:RUN ${quote(byId("suite").value)}`);
    }

    async list() { setOptions(byId("suite"), names(await this.session.ask("SUIT:CAT?"))); }

    /** The verdict comes from the report, because SUITe:VERDict? would wait if another suite had just begun.
     * @param {string} version Changes when a run comes, goes or ends. */
    async refresh(version) {
        const [percent, test] = fields((await this.session.send("SUIT:PROG?;TEST?")).text, ";");
        byId("suite-progress").hidden = percent === undefined || percent === "100";
        byId("suite-progress").firstElementChild.value = Number(percent || 0);
        setText(byId("suite-progress").lastElementChild, test || "");
        if (this.shown === `${version} ${percent}`) return;
        this.shown = `${version} ${percent}`;
        const response = percent === "100" ? await fetch("suite/report.json") : null;
        if (response && response.ok) {
            const { suite, verdict, board } = await response.json();
            setText(byId("graded"), `${suite}${board.simulated ? " (simulated)" : ""}:`);
            setText(byId("verdict"), verdict);
            byId("verdict").className = verdict.toLowerCase();
        }
        byId("suite-result").hidden = !(response && response.ok);
    }
}
