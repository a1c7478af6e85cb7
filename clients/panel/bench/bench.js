// The Bench view: plays a signal, and shows the trace, the settings, the log, the files and a console.
import { act } from "../actions.js";
import { deviceUnderTest, instrument, isBusy, onInstrument } from "../instrument.js";
import { notify, withdraw } from "../notices.js";
import { byId, setText } from "../page.js";
import { poll } from "../polling.js";
import { isLive } from "../views.js";
import { startConsole } from "./console.js";
import { Controls } from "./controls.js";
import { Files } from "./files.js";
import { RunLog } from "./runs.js";
import { Scope } from "./scope.js";

const FRAME_INTERVAL = 80;

/** @returns {(files: File[]) => Promise<void>} Stores files that were dropped on the view. */
export function startBench() {
    const scope = new Scope();
    const controls = new Controls();
    const files = new Files();
    const log = new RunLog((id) => { scope.show(id); byId("scope").scrollIntoView(); });
    startConsole();
    let isStarting = false;

    const isWanted = () => isLive("bench");
    poll(isWanted, () => scope.refresh(), FRAME_INTERVAL);
    const refreshControls = poll(isWanted, async () => {
        await controls.refresh();
        const plan = controls.plan();
        setText(byId("run-plan"), plan ? `Run plays ${plan} into ${deviceUnderTest()}.` : "Run cannot start until every setting has a valid value.");
    });
    onInstrument(() => {
        const isObserver = instrument.access === "OBS";
        byId("run").disabled = !instrument.hasBoard || isObserver || (isBusy() && !instrument.isArmed);
        byId("settings").disabled = isObserver;
        setText(byId("run"), instrument.isArmed ? "Trigger" : "Run");
    });

    byId("run").onclick = async (/** @type {MouseEvent} */ event) => {
        const isDoubleClick = event.detail > 1;
        if (isStarting || isDoubleClick) return;
        isStarting = true;
        withdraw("run");
        const objection = instrument.isArmed ? "" : await controls.settle();
        if (objection) notify("error", `The run was not started: ${objection}.`, { topic: "run" });
        else if (await act("Starting the run", instrument.isArmed ? "*TRG" : "INIT")) scope.show(0);
        isStarting = false;
        refreshControls();
        log.turn(-Infinity);
    };
    return (dropped) => files.store(dropped);
}
