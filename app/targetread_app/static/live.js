// Keeps the parts that are marked data-live as the server would draw them now.
// A part is replaced when its HTML changes or, if data-live has a value, only when that does.
import { ask, noteRestart } from "./server.js";

const PULSE_MS = 400;
const HIDDEN_PULSE_MS = 3000;

const identity = (part) => part.dataset.live || part.outerHTML;
const drawn = new Map();
let pulse = document.body.dataset.pulse;
let latestRefresh = 0;
let isPressed = false;

// This module runs before any element adds to its own HTML.
for (const part of document.querySelectorAll("[data-live]")) drawn.set(part.id, identity(part));

// A button that is replaced between press and release loses its click.
addEventListener("pointerdown", () => (isPressed = true), true);
for (const end of ["pointerup", "pointercancel", "blur", "contextmenu"]) addEventListener(end, () => (isPressed = false));

/** Replace a part, keeping what the user has opened, typed and focused in it. */
function replace(part, fresh) {
  const twin = (element) => (fresh.id === element.id ? fresh : fresh.querySelector(`#${CSS.escape(element.id)}`));
  for (const fold of [part, ...part.querySelectorAll("details[id]")]) {
    if (fold.open) twin(fold)?.setAttribute("open", "");
  }
  for (const input of part.querySelectorAll("input[id]:not([type])")) {
    if (input.value !== input.defaultValue && twin(input)) twin(input).value = input.value;
  }
  const focused = part.contains(document.activeElement) && document.activeElement.closest("[id]");
  const said = part.querySelector("[data-announce]")?.textContent;
  const news = fresh.querySelector("[data-announce]")?.textContent;
  const decided = (one) => one.querySelector("[data-decides]")?.getAttribute("action");
  if (decided(part) && decided(fresh) && decided(part) !== decided(fresh)) fresh.dataset.arrived = performance.now();
  part.replaceWith(fresh);
  const again = focused && twin(focused);
  // Where the control is gone, as Stop is once a batch ends, the keyboard goes on from its part.
  if (focused && !again) Object.assign(fresh, { tabIndex: -1 }).focus({ preventScroll: true });
  if (again) (again.querySelector(":scope > summary") ?? again).focus({ preventScroll: true });
  if (news && news !== said) document.getElementById("announcer").textContent = news;
}

export async function refresh() {
  const mine = ++latestRefresh;
  const html = await (await ask(location.href)).text();
  if (mine !== latestRefresh || isPressed) return;
  if (document.querySelector("[data-failed]")) return location.reload(); // what could not be shown now can
  const page = new DOMParser().parseFromString(html, "text/html");
  pulse = page.body.dataset.pulse;
  document.title = page.title;
  for (const fresh of page.querySelectorAll("[data-live]")) {
    const part = document.getElementById(fresh.id);
    if (!part || drawn.get(fresh.id) === identity(fresh)) continue;
    drawn.set(fresh.id, identity(fresh));
    replace(part, fresh);
  }
}

/** Ask again and again whether anything has changed. A held connection would use up the six that tabs share. */
export async function follow() {
  const startOf = (beat) => beat.split(".")[0];
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, document.hidden ? HIDDEN_PULSE_MS : PULSE_MS));
    try {
      const beat = await (await ask("/pulse")).text();
      if (startOf(beat) !== startOf(pulse)) noteRestart();
      if (beat !== pulse) await refresh().catch(() => showGone(beat));
    } catch {
      // `ask` has said so.
    }
  }
}

/** What the page shows can no longer be drawn, as when another tab removed it. The server's own page says why. */
function showGone(beat) {
  pulse = beat;
  if (!document.body.classList.contains("offline") && document.querySelector("[data-live]")) location.reload();
}
