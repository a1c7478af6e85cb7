// The files that were dropped for grading. They reach the instrument as temporary files, which no other client sees.
import { Session } from "../scpi.js";
import { upload } from "../uploads.js";

export class Workspace {
    /** @param {File[]} files @param {import("../uploads.js").Kind[]} kinds One for each file. */
    constructor(files, kinds) {
        this.files = files;
        this.kinds = kinds;
        this.session = new Session();
        /** @type {Promise<void>} */ this.sent = Promise.resolve();
    }

    /** @param {import("../uploads.js").Kind[]} kinds */
    filesOf(...kinds) { return this.files.filter((_, n) => kinds.includes(this.kinds[n])); }

    /** A connection that has every file. After a lost connection they are all sent again, since their names would
     * otherwise stand for stored files. */
    async open() {
        const earlier = this.session.connection;
        const link = this.session.open();
        if (link !== earlier) this.sent = this.sendAll(link);
        await this.sent;
        return link;
    }

    /** @param {import("../scpi.js").Connection} link */
    async sendAll(link) {
        try {
            for (const file of this.files) await upload(link, file, "MMEM:TEMP");
        } catch (error) {
            link.close();
            throw error;
        }
    }

    close() { this.session.connection?.close("other files were dropped"); }
}
