// The front panel: puts its parts together, and keeps them up with the instrument.
import { startConsole } from "./console.js";
import { Controls } from "./controls.js";
import { Files } from "./files.js";
import { byId, notify, pause, setText } from "./page.js";
import { Reports } from "./reports.js";
import { RunLog } from "./runs.js";
import { Scope } from "./scope.js";
import { Session, fields } from "./scpi.js";
import { Suites } from "./suites.js";

const [RUNNING, ARMED] = [16, 32];
const [CLIPPED, AT_RAIL, NO_BOARD] = [1, 2, 512];
const FRAME_INTERVAL = 80;
const STATUS_INTERVAL = 500;

const watching = new Session();
const acting = new Session();
let statusDue = 0;
let operation = 0;
let lastId = 0;
let [lastReport, reportCount] = [0, 0];

const hurry = () => { statusDue = 0; };

/** Does what the user asked for, and shows why if it is refused.
 * @param {string} message */
async function act(message) {
    try {
        await acting.send("*CLS"); // A warning about an earlier run is no reason to call this command refused.
        await acting.ask(message);
        notify("");
        return true;
    } catch (error) {
        notify(/** @type {Error} */ (error).message);
        return false;
    } finally {
        hurry();
    }
}

const scope = new Scope(new Session());
const controls = new Controls(watching, act);
const suites = new Suites(watching, act);
const reports = new Reports(new Session());
const files = new Files(watching, act, () => { files.shown = ""; hurry(); });
const log = new RunLog(watching, (id) => { scope.show(id); byId("scope").scrollIntoView(); }, hurry);
startConsole(hurry);

byId("run").onclick = () => {
    scope.show(0);
    act(operation & ARMED ? "*TRG" : "INIT");
};
byId("abort").onclick = () => act("ABOR");
byId("notice").lastElementChild.onclick = () => notify("");

/** @param {string} text @param {string} className */
function showState(text, className) {
    setText(byId("state"), text);
    byId("state").className = className;
    byId("run").disabled = className === "trouble" || (operation & RUNNING) !== 0;
    byId("run-suite").disabled = className !== "";
    byId("abort").disabled = className !== "active";
    setText(byId("run"), operation & ARMED ? "Trigger" : "Run");
}

async function refreshStatus() {
    const reply = fields(await watching.ask("*IDN?;:STAT:OPER:COND?;:STAT:QUES:COND?;:LOG:LAST?;COUN?;:SUIT:LAST?;REP:COUN?"), ";");
    const [, model, serial, version] = fields(reply[0]);
    const questionable = Number(reply[2]);
    [operation, lastId] = [Number(reply[1]), Number(reply[3])];
    [lastReport, reportCount] = reply.slice(5).map(Number);
    byId("simulated").hidden = serial !== "SIM";
    document.title = serial === "SIM" ? "ecgtester (simulated)" : "ecgtester";
    setText(byId("identity"), `${model} · ${serial} · ${version}`);
    byId("clipped").hidden = !(questionable & CLIPPED) || !scope.following();
    byId("rail").hidden = !(questionable & AT_RAIL) || !scope.following();
    if (questionable & NO_BOARD) {
        showState("No board", "trouble");
    } else if (operation) {
        showState(operation & ARMED ? "Waiting for a trigger" : "Running", "active");
    } else {
        showState("Idle", "");
    }
    await controls.refresh();
    if (await files.refresh()) await suites.list();
    const logVersion = [operation, lastId, reply[4]].join();
    await log.refresh(logVersion, Number(reply[4]));
    await suites.refresh(`${logVersion} ${lastReport}`);
    document.body.classList.remove("offline");
}

/** Each turn waits for the one before, and rests at least as long as it took.
 * @param {() => Promise<void>} work */
async function repeat(work) {
    for (;;) {
        const began = performance.now();
        try {
            if (!document.hidden) await work();
        } catch (error) {
            document.body.classList.add("offline");
            showState(/** @type {Error} */ (error).message, "trouble");
            await pause(1000);
        }
        await pause(Math.min(Math.max(FRAME_INTERVAL, performance.now() - began), 2000));
    }
}

repeat(() => scope.refresh(lastId));
repeat(() => reports.refresh(lastReport, reportCount));
repeat(async () => {
    if (performance.now() < statusDue) return;
    statusDue = performance.now() + STATUS_INTERVAL;
    await refreshStatus();
});
