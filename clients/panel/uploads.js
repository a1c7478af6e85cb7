// The user's files: what kind each is, and how it gets to the instrument.
import { withPassword } from "./password.js";
import { Refusal, quote } from "./scpi.js";

/** @typedef {"design" | "device" | "recording" | "suite" | "wiring" | "test" | "companion"} Kind
 * A companion is a file that another one needs, such as a library, a sheet or a WFDB record's signals. */

const PART_SIZE = 32 << 20;
const LARGEST_DEVICE_FILE = 1 << 20;
const LARGEST_DESIGN = 16 << 20;
const NETLIST = /\.(cir|cir\.out|net|sp|spice|ckt|kicad_sch|sch)$/i;
const COMPANION = /\.(lib|sub|mod|inc|asy|atr)$|^stand-ins\.json$/i;

/** An .asc file may be a drawing or a recording, and a .json file a device, a suite or a wiring. Their names do not tell.
 * @param {string} name @returns {Kind[]} */
export function possibleKinds(name) {
    if (COMPANION.test(name)) return ["companion"];
    if (NETLIST.test(name)) return ["design"];
    if (/\.asc$/i.test(name)) return ["design", "recording"];
    if (/\.json$/i.test(name)) return ["device", "suite", "wiring"];
    return [/\.ect$/i.test(name) ? "test" : "recording"];
}

/** Without its zeros, UTF-16 reads well enough for a look. A file that cannot be read is reported when it is sent.
 * @param {File} file @param {number} size */
export const startOf = (file, size = LARGEST_DEVICE_FILE) =>
    file.slice(0, size).text().then((text) => text.replaceAll("\0", ""), () => "");

/** @param {File} file @returns {Promise<Kind>} */
async function kindOf(file) {
    const kinds = possibleKinds(file.name);
    if (kinds.length === 1) return kinds[0];
    const text = await startOf(file);
    if (kinds.includes("design")) return text.slice(0, 40).includes("Version 4") ? "design" : "recording";
    if (text.includes('"tests"')) return "suite";
    return text.includes('"electrodes"') ? "wiring" : "device";
}

/** The kind of each, among the others: a model may be a .cir too, and a sheet is a drawing.
 * @param {File[]} files @returns {Promise<Kind[]>} */
export async function kindsOf(files) {
    const kinds = await Promise.all(files.map(kindOf));
    const sources = files.filter((_, n) => ["design", "device", "companion"].includes(kinds[n]));
    const texts = await Promise.all(sources.map((file) => startOf(file, LARGEST_DESIGN)));
    const includes = texts.join("\n").toLowerCase()
        .match(/(^\s*\.(inc|lib)|^symattr modelfile|\(property "sheet ?file"|"netlist"\s*:).*$/gm) ?? [];
    const isIncluded = (/** @type {string} */ name) => includes.some((line) =>
        [..."/\\\"' \t"].some((before) => line.includes(before + name)));
    const all = files.map((file) => file.name.toLowerCase());
    const hasHeader = (/** @type {string} */ name) => !name.endsWith(".hea") && all.includes(name.replace(/\.[^.]*$/, ".hea"))
        && /\.(dat|mat|xyz|d\d)$/.test(name);
    return kinds.map((kind, n) => ((kind === "design" && isIncluded(all[n])) || hasHeader(all[n]) ? "companion" : kind));
}

/** @param {import("./scpi.js").Connection} link @param {File} file
 * @param {"MMEM:DATA" | "MMEM:TEMP"} command The first stores it for everybody, and the second for this connection. */
export const upload = (link, file, command) =>
    withPassword(link, `Using ${file.name} in place of the instrument's own file of that name`, () => sendParts(link, file, command));

/** @param {import("./scpi.js").Connection} link @param {File} file @param {string} command */
async function sendParts(link, file, command) {
    for (let start = 0; ; start += PART_SIZE) {
        const part = await file.slice(start, start + PART_SIZE).arrayBuffer().catch(() => {
            link.close();  // Its earlier parts must not go before the next file.
            throw new Refusal(`${file.name} is a folder, or has changed since you chose it; drop the file again`);
        });
        const isLast = start + PART_SIZE >= file.size;
        const size = String(part.byteLength);
        await link.ask(`${isLast ? `${command} ${quote(file.name)},` : "MMEM:PART "}#${size.length}${size}`, part);
        if (isLast) return;
    }
}
