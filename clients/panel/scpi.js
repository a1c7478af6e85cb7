// SCPI connections to the instrument, each on a WebSocket.
import { plainly } from "./wording.js";

/** @typedef {{text: string, blocks: Uint8Array[], errors: string}} Reply A block stands in the text as its size. */

const [LINE_FEED, QUOTE, HASH, SEMICOLON, ZERO] = new TextEncoder().encode('\n"#;0');
const LONGEST_TEXT = 1 << 20;
const LONGEST_BLOCK = 1 << 28;
const WARNING = -231;

/** @param {string} text */
export const quote = (text) => `"${text.replaceAll('"', '""').replaceAll("\n", " ")}"`;

/** The values of a reply, without their quotes.
 * @param {string} text @param {string} separator */
export function fields(text, separator = ",") {
    const found = [];
    const field = new RegExp(`((?:"[^"]*"|[^"${separator}])*)(?:${separator}|$)`, "gy");
    for (const [whole, value] of text.matchAll(field)) {
        if (whole !== "") found.push(value.startsWith('"') ? value.slice(1, -1).replaceAll('""', '"') : value);
    }
    return found;
}

/** @param {string} text A list of names, which is "" if there is none. */
export const names = (text) => fields(text).filter((name) => name !== "");

/** The instrument did not do what it was asked. The message gives the cause in the panel's words. */
export class Refusal extends Error {
    /** @param {string} cause @param {number[]} codes Those of the SCPI errors. */
    constructor(cause, codes = []) {
        super(cause);
        this.codes = codes;
    }
}

/** The connection ended before the reply came, so the instrument may or may not have acted. */
export class Lost extends Error {}

/** Cuts the bytes into lines and blocks, however they were split on the way. What is too long is dropped. */
class ReplyReader {
    /** @param {(line: string, blocks: Uint8Array[]) => void} onLine */
    constructor(onLine) {
        this.onLine = onLine;
        /** @type {number[]} */ this.line = [];
        /** @type {Uint8Array[]} */ this.blocks = [];
        /** @type {number[] | null} The digits of a block's header, while they come. */ this.digits = null;
        this.missing = 0;
        this.quoted = false;
    }

    /** @param {Uint8Array} bytes */
    feed(bytes) {
        for (let at = 0; at < bytes.length;) {
            if (this.missing === 0) {
                this.take(bytes[at++]);
                continue;
            }
            const piece = bytes.subarray(at, at + this.missing);
            const block = this.blocks[this.blocks.length - 1];
            if (block.length > 0) block.set(piece, block.length - this.missing);
            this.missing -= piece.length;
            at += piece.length;
        }
    }

    /** @param {number} byte */
    take(byte) {
        if (this.digits) {
            if (this.digits.push(byte - ZERO) <= this.digits[0]) return;
            this.missing = Number(this.digits.slice(1).join(""));
            this.digits = null;
            this.blocks.push(new Uint8Array(this.missing > LONGEST_BLOCK ? 0 : this.missing));
            this.line.push(...new TextEncoder().encode(`[${this.missing} bytes]`));
        } else if (byte === LINE_FEED) {
            this.quoted = false;
            this.onLine(new TextDecoder().decode(new Uint8Array(this.line.splice(0))), this.blocks.splice(0));
        } else if (byte === HASH && !this.quoted && [undefined, SEMICOLON].includes(this.line[this.line.length - 1])) {
            this.digits = [];
        } else {
            if (byte === QUOTE) this.quoted = !this.quoted;
            if (this.line.length < LONGEST_TEXT) this.line.push(byte);
        }
    }
}

/** @type {Set<Connection>} */
const connections = new Set();
const NO_ANSWER = "the instrument does not answer";

/** One socket. Once it has closed, everything fails: the temporary files, the lock and the job that belonged to it
 * are gone, and the same commands on another socket could mean other files or another job. */
export class Connection {
    constructor() {
        /** @type {{reply: Reply, resolve: (reply: Reply) => void, reject: (error: Error) => void}[]} */
        this.waiting = [];
        /** @type {string[]} Those that ask() has met, until somebody takes them. */ this.warnings = [];
        this.marker = quote(`end-${Math.random()}`);
        this.closed = false;
        const reader = new ReplyReader((line, blocks) => this.receive(line, blocks));
        this.socket = new WebSocket(new URL("scpi", location.href.replace(/^http/, "ws")));
        this.socket.binaryType = "arraybuffer";
        this.socket.onmessage = ({ data }) => this.closed || reader.feed(new Uint8Array(data));
        this.socket.onclose = () => this.close();
        this.opened = new Promise((resolve) => { this.socket.onopen = resolve; });
        connections.add(this);
    }

    /** A failed query has no reply, so a marker of our own shows where the replies end and the errors begin.
     * @param {(string | ArrayBuffer)[]} message @returns {Promise<Reply>} */
    send(...message) {
        return new Promise((resolve, reject) => {
            if (this.closed) throw new Lost(NO_ANSWER);
            this.waiting.push({ reply: { text: "", blocks: [], errors: "" }, resolve, reject });
            const parts = [...message, `\nSYST:ECHO? ${this.marker};ERR:ALL?\n`];
            const whole = parts.every((part) => typeof part === "string") ? parts.join("") : new Blob(parts);
            this.opened.then(() => this.socket.readyState === WebSocket.OPEN && this.socket.send(whole));
        });
    }

    /** The same, but errors are thrown, and warnings are kept.
     * @param {(string | ArrayBuffer)[]} message */
    async checked(...message) {
        const reply = await this.send(...message);
        const queue = fields(reply.errors);
        const errors = queue.flatMap((text, n) => (n % 2 ? [{ code: Number(queue[n - 1]), cause: plainly(text) }] : []));
        const refusals = errors.filter(({ code }) => code !== WARNING);
        this.warnings.push(...errors.filter(({ code }) => code === WARNING).map(({ cause }) => cause));
        if (refusals.length === 0) return reply;
        throw new Refusal([...new Set(refusals.map(({ cause }) => cause))].join("; "), refusals.map(({ code }) => code));
    }

    /** The reply's text.
     * @param {(string | ArrayBuffer)[]} message */
    async ask(...message) { return (await this.checked(...message)).text; }

    /** @param {string} query */
    async block(query) {
        const [block] = (await this.checked(query)).blocks;
        if (block.length === 0) throw new Refusal("the reply is too large for a browser");
        return block;
    }

    /** @param {string} query @returns {Promise<any>} */
    async json(query) { return JSON.parse(new TextDecoder().decode(await this.block(query))); }

    /** Whatever still waits for a reply fails. */
    close(reason = NO_ANSWER) {
        this.closed = true;
        this.opened.then(() => this.socket.close());
        connections.delete(this);
        for (const { reject } of this.waiting.splice(0)) reject(new Lost(reason));
    }

    /** @param {string} line @param {Uint8Array[]} blocks */
    receive(line, blocks) {
        const { reply, resolve } = this.waiting[0];
        if (!line.startsWith(this.marker)) {
            reply.text += line;
            reply.blocks.push(...blocks);
            return;
        }
        const errors = line.slice(this.marker.length + 1);
        this.waiting.shift();
        resolve({ ...reply, errors: errors.startsWith("0,") ? "" : errors });
    }
}

export function closeAllConnections() {
    for (const connection of connections) {
        connection.socket.close();  // One that is still opening would hold up every later one.
        connection.close();
    }
}

/** Keeps one connection, and opens another when that has closed. */
export class Session {
    constructor() {
        /** @type {Connection | null} */ this.connection = null;
    }

    /** Call it once for a series of commands that belong together. */
    open() {
        if (!this.connection || this.connection.closed) this.connection = new Connection();
        return this.connection;
    }
}
