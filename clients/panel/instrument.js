// What the instrument is and does now, which every view shares.
import { poll } from "./polling.js";
import { Lost, Session, closeAllConnections, fields, names } from "./scpi.js";

const [RUNNING, ARMED] = [16, 32];
const [NO_BOARD, DISK_LOW] = [512, 1024];
/** After this many milliseconds without a reply, the page says that the instrument does not answer. */
const SILENCE = 3000;
/** After this many, the link may have been cut, which no socket would notice by itself. */
const LONG_SILENCE = 30000;

/** The figures are those of the latest reply. Until the first, `isKnown` is false. */
export const instrument = {
    isKnown: false,
    isSilent: false,
    /** Rises with each new connection, since another daemon may be answering. */ epoch: 0,
    identity: "",
    isSimulated: false,
    isRunning: false,
    isArmed: false,
    hasBoard: true,
    isDiskLow: false,
    /** @type {number | null} Of the suite that is under way, whoever started it. */ suitePercent: null,
    lockOwner: "",
    /** OBS, OPER or FULL. */ access: "FULL",
    lastRun: 0,
    runCount: 0,
    lastReport: 0,
    /** Changes when a report comes or goes. */ reportsVersion: "",
    /** @type {{device: string, board: string, unit: number} | null} Null without the embedded simulator. */ simulator: null,
    /** Whether the samples are pushed by a device outside the simulator. */ isPushed: false,
    /** @type {string[]} */ files: [],
    /** @type {string[]} The uploads that are used in place of shipped files. */ hiding: [],
    /** @type {string[]} */ suites: [],
    /** @type {string[]} */ devices: [],
    /** @type {string[]} */ wirings: [],
};

/** @type {Set<string>} The names under which this page has taken the lock. */
export const ownLocks = new Set();

const session = new Session();
/** @type {(() => void)[]} */ const listeners = [];
let listed = "";

/** @param {() => void} listener Called after each look at the instrument, and when it falls silent. */
export const onInstrument = (listener) => listeners.push(listener);

/** @param {Partial<typeof instrument>} news */
function tell(news) {
    Object.assign(instrument, news);
    for (const listener of listeners) listener();
}

/** The lists are asked for only when the stored files have changed, since the instrument reads each file for them.
 * @param {import("./scpi.js").Connection} link @param {string} catalog @param {boolean} hasSimulator */
async function lists(link, catalog, hasSimulator) {
    if (listed === catalog) return {};
    const list = async (/** @type {string} */ query) => names(await link.ask(query));
    const [files, suites] = [names(catalog), await list("SUIT:CAT?")];
    const stems = files.filter((name) => /\.json$/i.test(name)).map((name) => name.slice(0, -".json".length));
    const found = {
        files,
        suites,
        hiding: await list("MMEM:CAT:HID?"),
        devices: hasSimulator ? await list("SIM:DUT:CAT?") : [],
        wirings: [...await list("ROUT:WIR:CAT?"), ...stems.filter((name) => !suites.includes(name))],
    };
    listed = catalog;
    return found;
}

/** These queries wait for no worker and no disk, so silence means that the daemon or the link has stopped.
 * @param {import("./scpi.js").Connection} link */
async function heartbeat(link) {
    const timers = [setTimeout(() => tell({ isSilent: true }), SILENCE), setTimeout(closeAllConnections, LONG_SILENCE)];
    try {
        return fields(await link.ask("*IDN?;:STAT:OPER:COND?;:STAT:QUES:COND?;:SYST:ACC?;LOCK:OWN?;:INP:SOUR?;SIM?"), ";");
    } finally {
        timers.forEach(clearTimeout);
    }
}

async function look() {
    const isNew = session.connection !== session.open();
    const link = session.open();
    if (isNew) {
        listed = "";
        ownLocks.clear();
    }
    const [identity, operation, questionable, access, lockOwner, input, isInputSimulated] = await heartbeat(link);
    const [, model, serial, version] = fields(identity);
    // These fail if there is no embedded simulator, or no suite to ask about.
    const [device, board, unit] = fields((await link.send("SIM:DUT?;ANAL?;UNIT?")).text, ";");
    const percent = (await link.send("SUIT:PROG?")).text;
    const [lastRun, runCount, ...reports] = fields(await link.ask("LOG:LAST?;COUN?;:SUIT:LAST?;REP:COUN?"), ";");
    const epoch = instrument.epoch + Number(isNew);
    tell({
        ...await lists(link, await link.ask("MMEM:CAT?"), board !== undefined),
        isKnown: true,
        isSilent: false,
        epoch,
        identity: `${model} · ${serial} · ${version}`,
        isSimulated: serial === "SIM",
        isRunning: (Number(operation) & RUNNING) !== 0,
        isArmed: (Number(operation) & ARMED) !== 0,
        hasBoard: (Number(questionable) & NO_BOARD) === 0,
        isDiskLow: (Number(questionable) & DISK_LOW) !== 0,
        suitePercent: percent === "" || percent === "100" ? null : Number(percent),
        lockOwner: lockOwner === "NONE" || ownLocks.has(lockOwner) ? "" : lockOwner,
        access,
        lastRun: Number(lastRun),
        runCount: Number(runCount),
        lastReport: Number(reports[0]),
        reportsVersion: [epoch, ...reports].join(),
        simulator: board === undefined ? null : { device, board, unit: Number(unit) },
        isPushed: input === "EXT" && isInputSimulated === "0",
    });
}

const hurry = poll(() => !document.hidden, () => look().catch((error) => {
    if (error instanceof Lost) tell({ isSilent: true });
    throw error;
}));

/** For after the user has changed something. */
export function lookAgain() {
    listed = "";
    hurry();
}

export const isBusy = () => instrument.isRunning || instrument.isArmed || instrument.suitePercent !== null;

/** What a run or a suite that started now would test, in words. */
export function deviceUnderTest() {
    const { simulator, isPushed, isSimulated, devices } = instrument;
    if (isPushed) return "the device whose samples are pushed to the instrument";
    if (!simulator) return isSimulated ? "the device of a separate simulator" : "the device that is wired to the board";
    const isListed = devices.some((name) => name.toLowerCase() === simulator.device.toLowerCase());
    return `the simulated device ${simulator.device}${simulator.unit ? `, build ${simulator.unit}` : ""}`
        + (isListed ? "" : " (its file is gone, and the simulator still has it in memory)");
}
