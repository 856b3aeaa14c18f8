// The picker of folders on this machine. The server draws each listing.
import { post } from "./server.js";

const dialog = document.getElementById("picker");
let chosen = null;

async function attempt(work) {
  try {
    await work();
  } catch (error) {
    const answer = dialog.querySelector(".answer");
    if (answer) answer.textContent = error.message;
  }
}

async function show(path) {
  dialog.innerHTML = await (await post("/folders", { path })).text();
  if (!dialog.open) dialog.showModal();
  (dialog.querySelector(".browser ul + ul button") ?? dialog.querySelector(".primary")).focus();
}

dialog.addEventListener("click", ({ target }) => {
  const button = target.closest("button");
  if (button?.dataset.path) attempt(() => show(button.dataset.path));
  if (button?.matches("[data-cancel]")) dialog.close();
});

dialog.addEventListener("submit", (event) => {
  event.preventDefault();
  const path = dialog.querySelector("[name=path]").value;
  attempt(async () => {
    if (event.target.matches("[data-go]")) return show(path);
    chosen = await (await post("/folders/choose", { path, new: dialog.querySelector("[name=new]").value })).json();
    dialog.close();
  });
});

/** The chosen folder's `path` and `name`, or null. */
export async function pickFolder() {
  chosen = null;
  await attempt(() => show("").catch(() => show("~")));
  if (dialog.open) await new Promise((resolve) => dialog.addEventListener("close", resolve, { once: true }));
  return chosen;
}
