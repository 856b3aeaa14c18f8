// Every request goes through here, so that a lost server is said once and plainly.
const LOST = "targetread is not running, so this page is out of date. Start it again: nothing that was done is lost.";
const NO_KEY = "targetread was started anew, and this tab has no key. Use the tab that it opened, or start it once more.";
const CLOSED = "targetread has quit. You can close this tab.";

let hasQuit = false;

function sayConnection(text) {
  const banner = document.getElementById("connection");
  if (banner.textContent !== text) banner.textContent = text;
  document.body.classList.toggle("offline", Boolean(text));
}

export function noteQuit() {
  hasQuit = true;
  sayConnection(CLOSED);
}

/** As `fetch`. It throws an Error whose message is for the user. */
export async function ask(address, options) {
  let response;
  try {
    response = await fetch(address, options);
  } catch (error) {
    if (error.name === "AbortError") throw error;
    sayConnection(hasQuit ? CLOSED : LOST);
    throw new Error("targetread does not answer.");
  }
  if (!hasQuit) sayConnection(response.status === 403 ? NO_KEY : "");
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({}));
  throw new Error(answer.error ?? "targetread refused that.");
}

export function post(address, values) {
  return ask(address, { method: "POST", body: new URLSearchParams(values) });
}

export function noteRestart() {
  hasQuit = false;
}
