// A SCPI session with the instrument, on a WebSocket.

/** @typedef {{text: string, blocks: Uint8Array[], errors: string}} Reply A block stands in the text as its size. */

const [LINE_FEED, QUOTE, HASH, SEMICOLON, ZERO] = new TextEncoder().encode('\n"#;0');
const LONGEST_TEXT = 1 << 20;
const LONGEST_BLOCK = 1 << 25;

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

/** It connects when it is first used, and again after it has been closed. */
export class Session {
    constructor() {
        /** @type {Promise<WebSocket> | null} */ this.socket = null;
        /** @type {{reply: Reply, resolve: (reply: Reply) => void, reject: (error: Error) => void}[]} */
        this.waiting = [];
        this.marker = quote(`end-${Math.random()}`);
    }

    /** A failed query has no reply, so a marker of our own shows where the replies end and the errors begin.
     * @param {(string | Blob)[]} message @returns {Promise<Reply>} */
    async send(...message) {
        const socket = await (this.socket = this.socket || this.connect());
        return new Promise((resolve, reject) => {
            this.waiting.push({ reply: { text: "", blocks: [], errors: "" }, resolve, reject });
            const parts = [...message, `\nSYST:ECHO? ${this.marker};ERR:ALL?\n`];
            socket.send(parts.every((part) => typeof part === "string") ? parts.join("") : new Blob(parts));
        });
    }

    /** The reply's text. Errors are thrown.
     * @param {(string | Blob)[]} message */
    async ask(...message) {
        const { text, errors } = await this.send(...message);
        if (errors) throw new Error(errors);
        return text;
    }

    /** Whatever still waits for a reply fails.
     * @param {string} reason */
    close(reason) {
        if (this.socket) this.socket.then((socket) => socket.close(), () => {});
        this.socket = null;
        for (const { reject } of this.waiting.splice(0)) reject(new Error(reason));
    }

    /** @returns {Promise<WebSocket>} */
    connect() {
        const socket = new WebSocket(new URL("scpi", location.href.replace(/^http/, "ws")));
        const reader = new ReplyReader((line, blocks) => this.receive(line, blocks));
        socket.binaryType = "arraybuffer";
        const opening = new Promise((resolve, reject) => {
            socket.onopen = () => resolve(socket);
            socket.onmessage = ({ data }) => this.socket === opening && reader.feed(new Uint8Array(data));
            socket.onclose = () => {
                const reason = "The instrument does not answer";
                reject(new Error(reason));
                if (this.socket === opening) this.close(reason);
            };
        });
        return opening;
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
