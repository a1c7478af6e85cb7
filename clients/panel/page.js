// Small things that every part of the panel does to the page. Text only ever goes in as text.

/** @param {string} id @returns {any} */
export const byId = (id) => document.getElementById(id);

/** @param {string} tag @param {object} properties @param {(Node | string)[]} children @returns {any} */
export function element(tag, properties = {}, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
}

/** Leaves unchanged text alone, so that a screen reader does not repeat it.
 * @param {HTMLElement} target @param {string} text */
export function setText(target, text) {
    if (target.textContent !== text) target.textContent = text;
}

/** Leaves unchanged rows in place, so that neither the keyboard's focus nor a click is lost when another comes.
 * @param {HTMLElement} list @param {Element[]} rows */
export function setRows(list, rows) {
    const old = [...list.children];
    const wanted = rows.map((row) => old.find((shown) => shown.isEqualNode(row)) || row);
    for (const shown of old.filter((row) => !wanted.includes(row))) shown.remove();
    wanted.forEach((row, index) => list.children[index] === row || list.insertBefore(row, list.children[index] || null));
}

/** Keeps the choice. One that is no longer offered stays in the list and says so, since another must not take its place.
 * @param {HTMLSelectElement} select @param {string[][]} options Each is a value and its label. @param {string} chosen */
export function setOptions(select, options, chosen = select.value) {
    const isOffered = options.some(([value]) => value === chosen);
    const all = isOffered || chosen === "" ? options : [...options, [chosen, `${chosen} (its file is gone)`]];
    if (JSON.stringify(Array.from(select.options, ({ value, textContent }) => [value, textContent])) !== JSON.stringify(all))
        select.replaceChildren(...all.map(([value, label]) => new Option(label, value)));
    if (select.value !== chosen && all.some(([value]) => value === chosen)) select.value = chosen;
}

/** Fills a description list, and leaves out each term that has no text.
 * @param {HTMLElement} list @param {string[][]} facts Each is a term and its text. */
export function setFacts(list, facts) {
    setRows(list, facts.filter(([, text]) => text).map(([term, text]) =>
        element("div", {}, element("dt", {}, term), element("dd", {}, text))));
}

/** @param {HTMLElement} list @param {string[]} texts */
export const setItems = (list, texts) => setRows(list, [...new Set(texts)].map((text) => element("li", {}, text)));

/** @param {string} verb @param {string} object Only a screen reader says it. @param {() => unknown} onclick */
export const button = (verb, object, onclick) =>
    element("button", { type: "button", onclick, ariaLabel: `${verb} ${object}` }, verb);

/** The class that gives a verdict or a test's result its colour.
 * @param {string} result */
export const classOf = (result) => result.toLowerCase().replace(" ", "-");

/** What a browser's storage keeps over a reload. The panel also works where the browser refuses that storage.
 * @template T */
export class Memory {
    /** @param {"localStorage" | "sessionStorage"} storage @param {string} key @param {T} initial */
    constructor(storage, key, initial) {
        this.storage = storage;
        this.key = `ecgtester ${key}`;
        try {
            /** @type {T} */ this.value = JSON.parse(window[storage].getItem(this.key) ?? "null") ?? initial;
        } catch {
            this.value = initial;
        }
    }

    /** @param {T} value */
    keep(value) {
        this.value = value;
        try {
            window[this.storage].setItem(this.key, JSON.stringify(value));
        } catch {
            // The value then lasts as long as the page.
        }
    }
}
