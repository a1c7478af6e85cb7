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

/** @param {HTMLSelectElement} select @param {string[]} names @param {(name: string) => string} label */
export function setOptions(select, names, label = (name) => name) {
    if (Array.from(select.options, (option) => option.textContent).join("/") === names.map(label).join("/")) return;
    const chosen = select.value;
    select.replaceChildren(...names.map((name) => new Option(label(name), name, false, name === chosen)));
}

/** @param {string} text An empty one hides the notice. */
export function notify(text) {
    byId("notice").hidden = text === "";
    byId("notice").firstElementChild.textContent = text;
}

/** @param {number} milliseconds @returns {Promise<void>} */
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
