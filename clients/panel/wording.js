// The instrument's messages, which speak of commands and flags, in the terms of the panel's own controls.

/** The label of the field that stands for each flag of the command line.
 * @type {Record<string, string>} */
const FIELDS = {
    "body": "Body potential",
    "nominal-gain": "Nominal gain",
    "part": "Parts",
    "rates": "Log of heart rates",
    "remove": "Leave out",
    "stimulus": "File that a generator played",
    "supply": "Supplies",
};

/** @type {[RegExp, string][]} */
const PHRASES = [
    [/^[A-Z]+\d?(:[A-Z]+\d?)+ takes/, "it takes"],
    [/with --nodes P,N,OUT\[,RL\](, or "nodes" in a device file)?|with --nodes P,N,OUT|with --nodes/g, "in the Grade view's form"],
    [/as in --nodes/g, "in the field “Several leads”, as in"],
    [/--symbols gives its folder/, "drop that file on the page to be sure"],
    [/ or SUIT:GAIN/, ""],
    [/--from/g, "the device's ECG recording"],
    [/--nodes/g, "the Grade view's form"],
    [/check and use --.*?, or those keys in a device file/, "it leaves some things open, which the Grade view lets you settle"],
    [/; load it with FILE <name>.*/, "; give what is missing in the form"],
    [/send SIM:DUT ".*" to connect the uploaded one/, "choose Connect beside that file in Bench"],
    [/MMEM:DEL ".*" brings the shipped one back/, "delete it in Bench to bring the shipped one back"],
    [/^[A-Z*]\S* (needs the password)/, "it $1"],
    [/^[A-Z*]\S* is refused, because /, ""],
    [/; send SYST:PASS .*|, and send it again/, ""],
    [/as after \*RST/, "at their defaults"],
];

/** @param {string} text */
export function inPanelTerms(text) {
    return PHRASES.reduce((result, [phrase, replacement]) => result.replace(phrase, replacement), text)
        .replace(/--([a-z-]+)(?: (\S*[A-Z=][^\s,;]*))?/g, (whole, flag, value) =>
            (flag in FIELDS ? `the field “${FIELDS[flag]}”${value ? ` (${value})` : ""}` : whole));
}

/** The cause in an entry of the error queue, which writes each byte outside ASCII as \xNN.
 * @param {string} description Such as "Data out of range;the cause". */
export function plainly(description) {
    const cause = description.slice(description.indexOf(";") + 1).replace(/(\\x[0-9A-F]{2})+/g, (escapes) =>
        new TextDecoder().decode(new Uint8Array(escapes.split("\\x").slice(1).map((digits) => parseInt(digits, 16)))));
    return inPanelTerms(cause);
}

/** With a full stop, and with a capital unless it starts with a name such as afe.cir.
 * @param {string} text */
export function sentence(text) {
    return text.replace(/^[a-z](?=[a-z']*,? )/, (letter) => letter.toUpperCase()) + (/[.?]$/.test(text) ? "" : ".");
}

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** @param {number} seconds */
export function duration(seconds) {
    if (seconds < 60) return `${Number(seconds.toPrecision(3))} s`;
    const whole = Math.round(seconds);
    return `${Math.floor(whole / 60)} min${whole % 60 ? ` ${whole % 60} s` : ""}`;
}

/** @param {string} utc A time as reports give it. */
export const moment = (utc) => `${utc.slice(0, 19).replace("T", " ")} UTC`;
