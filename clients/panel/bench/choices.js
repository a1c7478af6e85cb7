// What the panel calls the choices of a setting, which the instrument knows by their mnemonics.

/** Those that are not plain words, by their long forms.
 * @type {Record<string, string>} */
const NAMES = {
    ECG: "Synthetic ECG", FILE: "Recording", SINusoid: "Sine", TPULse: "Triangular pulse",
    NSR: "Normal sinus rhythm", SARRhythmia: "Sinus arrhythmia", AFIB: "Atrial fibrillation", AFLutter: "Atrial flutter",
    SVT: "Supraventricular tachycardia", PAC: "Premature atrial beats", PVC: "Premature ventricular beats",
    COUPlet: "Ventricular couplets", VTACh: "Ventricular tachycardia", TORSades: "Torsades de pointes",
    VFIB: "Ventricular fibrillation", MISSed: "Missed beats", BLOCK1: "First-degree block", BLOCK2: "Second-degree block",
    BLOCK3: "Third-degree block", LBBB: "Left bundle branch block", RBBB: "Right bundle branch block",
    II: "II", III: "III", AVR: "aVR", AVL: "aVL", AVF: "aVF", ALL: "All twelve", DEFault: "A generic lead",
    NRAMp: "Falling ramp", RAMP: "Rising ramp", DUAL: "Atrial and ventricular",
    STOCk: "Stock board", BARE: "Bare Due", REFerence: "Reference board",
};

/** The value and the label of an option.
 * @param {string} mnemonic Such as BIGeminy. */
export const choice = (mnemonic) =>
    [mnemonic.replace(/[a-z]/g, ""), NAMES[mnemonic] ?? mnemonic[0] + mnemonic.slice(1).toLowerCase()];

/** The simulator's speeds that are offered, with the present one.
 * @param {string} present */
export const speeds = (present) => [...new Set(["0.1", "1", "2", "10", "100", "MAX", present])].map((speed) =>
    [speed, { 1: "Real time", MAX: "As fast as possible" }[speed] ?? `${speed} × real time`]);
