// Forms are sent without leaving the page, and what goes wrong is shown in them.
//   data-confirm  asks first            data-draft  keeps its values in the address
//   data-saves    is sent on a change   data-sends  likewise, and then forgets its files
//   data-decides  is never sent by a slip
import { refresh } from "./live.js";
import { noteQuit, post } from "./server.js";

const REACTION_MS = 1000; // a press sooner than this was meant for the sheet that was there before

function say(place, text, { calm = false } = {}) {
  const answers = [...place.querySelectorAll(".answer")];
  const answer = answers.find((one) => !one.closest("file-field")) ?? answers[0];
  if (!answer) return;
  answer.textContent = text;
  answer.classList.toggle("calm", calm);
  if (text && !calm) answer.scrollIntoView({ block: "nearest" });
}

function confirmed(question, verb) {
  const dialog = document.getElementById("confirm");
  dialog.querySelector("p").textContent = question;
  dialog.querySelector(".primary").textContent = verb;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"), { once: true });
  });
}

async function act(form, answer) {
  if (answer.closed) return noteQuit();
  if (answer.location && new URL(answer.location, location).href !== location.href) {
    return location.assign(answer.location);
  }
  if (answer.download) Object.assign(document.createElement("a"), { href: answer.download, download: "" }).click();
  say(form, answer.message ?? "", { calm: true });
  await refresh();
}

async function send(form, button) {
  if (button?.ariaBusy === "true") return;
  if (performance.now() - form.closest("[data-arrived]")?.dataset.arrived < REACTION_MS) {
    return say(form, "A new sheet has just arrived, so that was not logged. The earlier one is in the history.");
  }
  if (form.dataset.confirm && !(await confirmed(form.dataset.confirm, button.textContent.trim()))) return;
  if (button) button.ariaBusy = "true";
  try {
    await Promise.all([...form.querySelectorAll("file-field")].map((field) => field.arriving));
    const values = new FormData(form, button);
    if ("sends" in form.dataset) form.querySelector(".chips").replaceChildren();
    const address = button?.getAttribute("formaction") ?? form.getAttribute("action");
    await act(form, await (await post(address, values)).json());
  } catch (error) {
    say(form, error.message);
  } finally {
    if (button) button.ariaBusy = null;
  }
}

document.addEventListener("submit", (event) => {
  if (event.target.getAttribute("method") !== "post") return;
  event.preventDefault();
  send(event.target, event.submitter);
});

document.addEventListener("invalid", ({ target }) => target.setCustomValidity(target.dataset.missing ?? ""), true);
document.addEventListener("input", ({ target }) => target.dataset.missing && target.setCustomValidity(""));

// Enter would press the form's first button, which may be a decision.
document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.matches("[data-decides] input, .boxes input")) event.preventDefault();
});

function keepDraft(form) {
  const filled = [...new FormData(form)].filter(([, value]) => value);
  history.replaceState(null, "", `?${new URLSearchParams(filled)}`);
}

document.addEventListener("input", ({ target }) => {
  const form = target.closest("form[data-draft]");
  if (form) keepDraft(form);
});

let saving = Promise.resolve();

document.addEventListener("change", ({ target }) => {
  const form = target.closest("form");
  if (!form || target.type === "file") return;
  if ("draft" in form.dataset) {
    keepDraft(form);
    say(form, "");
    refresh().catch(() => {});
  } else if ("saves" in form.dataset || "sends" in form.dataset) {
    saving = saving.then(() => send(form)); // in order, so that the last change is the one that is kept
  }
});
