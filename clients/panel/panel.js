// The front panel: puts its views together under a top bar that shows the instrument's state.
import { act } from "./actions.js";
import { startBench } from "./bench/bench.js";
import { Grade } from "./grade/grade.js";
import { instrument, isBusy, onInstrument } from "./instrument.js";
import { withdraw } from "./notices.js";
import { byId, setItems, setText } from "./page.js";
import { Records } from "./records/records.js";
import { Station } from "./station/station.js";
import { currentView, go, showView } from "./views.js";

/** Its text and its class. */
function state() {
    if (instrument.isSilent) return ["No answer", "trouble"];
    if (!instrument.hasBoard) return ["No board", "trouble"];
    if (instrument.isArmed) return ["Waiting for a trigger", "active"];
    if (instrument.suitePercent !== null) return [`Testing, ${instrument.suitePercent} %`, "active"];
    return instrument.isRunning ? ["Running", "active"] : ["Idle", ""];
}

function conditions() {
    const { isSilent, access, lockOwner, isDiskLow } = instrument;
    if (isSilent) return ["The instrument does not answer, so what this page shows may be out of date. The panel keeps trying."];
    return [
        access === "OBS" ? "This computer may only observe the instrument. It cannot change a setting or start a test." : "",
        lockOwner && `Another connection (${lockOwner}) holds the lock. Until it lets go, the panel can only watch.`,
        isDiskLow ? "The instrument's disk is nearly full. Delete old runs, or ask its keeper to set a limit for them." : "",
    ].filter(Boolean);
}

let lockOwner = "";
onInstrument(() => {
    const [text, className] = state();
    setText(byId("state"), text);
    byId("state").className = className;
    setText(byId("identity"), instrument.identity);
    setItems(byId("conditions"), conditions());
    byId("simulated").hidden = !instrument.isSimulated;
    byId("abort").disabled = !isBusy() || instrument.access === "OBS";
    document.body.classList.toggle("offline", instrument.isSilent);
    document.title = `${byId(`to-${currentView()}`).textContent} · ecgtester${instrument.isSimulated ? " (simulated)" : ""}`;
    if (lockOwner && !instrument.lockOwner) withdraw("lock");
    lockOwner = instrument.lockOwner;
});
byId("abort").onclick = () => act("Aborting", "ABOR");

const storeFiles = startBench();
const grade = new Grade();
new Station();
new Records();
showView();

document.ondragover = (event) => {
    event.preventDefault();
    document.body.classList.add("dropping");
};
document.ondragleave = () => document.body.classList.remove("dropping");
document.ondrop = (event) => {
    event.preventDefault();
    document.body.classList.remove("dropping");
    const files = Array.from(event.dataTransfer?.files ?? []);
    if (files.length === 0) return;
    if (currentView() === "bench") return storeFiles(files);
    if (currentView() !== "grade") go("grade");
    return grade.take(files);
};
