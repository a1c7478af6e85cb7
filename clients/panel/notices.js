// Messages under the top bar. Each stays until the user dismisses it, or until it is no longer true.
import { button, byId, element } from "./page.js";

/** @param {string} topic */
export function withdraw(topic) {
    for (const notice of [...byId("notices").children]) if (notice.dataset.topic === topic) notice.remove();
}

/** @param {"error" | "warning" | "news"} kind @param {string} text
 * @param {{topic?: string, items?: string[]}} more It replaces an earlier notice on its topic, and lists the items. */
export function notify(kind, text, { topic = text, items = [] } = {}) {
    withdraw(topic);
    const list = items.length > 0 ? [element("ul", {}, ...items.map((item) => element("li", {}, item)))] : [];
    const notice = element("div", { className: `notice ${kind}` },
        element("div", {}, text, ...list), button("Dismiss", "this message", () => notice.remove()));
    notice.dataset.topic = topic;
    byId("notices").prepend(notice);
    byId("notices").scrollTop = 0;
}
