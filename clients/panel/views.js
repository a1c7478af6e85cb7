// The four views, and the address of each.
import { instrument } from "./instrument.js";
import { byId } from "./page.js";

const VIEWS = ["bench", "grade", "station", "records"];

/** @type {Map<string, () => void>} */
const arrivals = new Map();

export const currentView = () => VIEWS.find((name) => location.pathname.endsWith(`/${name}`)) ?? VIEWS[0];

/** Whether a view has reason to ask the instrument anything.
 * @param {string} name */
export const isLive = (name) => currentView() === name && !document.hidden && instrument.isKnown && !instrument.isSilent;

/** @param {string} name @param {() => void} listener Called whenever the address leads to that view. */
export const onArrival = (name, listener) => arrivals.set(name, listener);

export function showView() {
    const shown = currentView();
    for (const name of VIEWS) {
        byId(name).hidden = name !== shown;
        byId(`to-${name}`).ariaCurrent = name === shown ? "page" : null;
    }
    document.body.dataset.view = shown;
    arrivals.get(shown)?.();
}

/** @param {string} address Such as "records?serial=A1". */
export function go(address) {
    const isAnotherView = new URL(address, location.href).pathname !== location.pathname;
    history.pushState(null, "", address);
    if (isAnotherView) scrollTo(0, 0);
    showView();
}

window.onpopstate = showView;

// A link to a view does not load the page again, so dropped files and the console's session stay.
document.addEventListener("click", (event) => {
    const link = event.target instanceof Element ? event.target.closest("a[href]") : null;
    const address = link?.getAttribute("href") ?? "";
    if (!VIEWS.includes(address.split("?")[0]) || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    go(address);
});
