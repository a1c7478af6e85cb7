// Keeps the parts of the page up with the instrument.
import { Lost, Refusal } from "./scpi.js";

const USUAL_INTERVAL = 500;
const LONGEST_REST = 2000;

/** Does `work` again and again while `isWanted()`. Each turn waits for the one before, and rests at least as long as it
 * took, so a slow browser or a slow link gets fewer turns. A turn that the instrument fails is simply taken again.
 * @param {() => boolean} isWanted @param {() => Promise<void>} work @param {number} interval In milliseconds.
 * @returns {() => void} Brings the next turn forward. */
export function poll(isWanted, work, interval = USUAL_INTERVAL) {
    let isHurried = false;
    let wake = () => {};
    (async () => {
        await Promise.resolve();  // The caller may still be in its constructor.
        for (;;) {
            const began = performance.now();
            isHurried = false;
            try {
                if (isWanted()) await work();
            } catch (error) {
                if (!(error instanceof Lost || error instanceof Refusal)) console.error(error);
            }
            const rest = Math.min(Math.max(interval, performance.now() - began), LONGEST_REST);
            if (!isHurried) await new Promise((resolve) => setTimeout(wake = () => resolve(null), rest));
        }
    })();
    return () => {
        isHurried = true;
        wake();
    };
}
