// <file-field>: files that are dropped or chosen, and folders from the picker.
import { pickFolder } from "./picker.js";
import { ask } from "./server.js";

const MAX_UPLOAD_GB = Number(document.body.dataset.maxUploadGb);

class FileField extends HTMLElement {
  /** Settles once the uploads under way have ended. */
  arriving = Promise.resolve();

  constructor() {
    super();
    this.addEventListener("click", ({ target }) => this.#pressed(target.closest("button")));
    this.addEventListener("change", ({ target }) => {
      if (target.type !== "file") return;
      this.take([...target.files]);
      target.value = "";
    });
  }

  async #pressed(button) {
    if (button?.matches("[data-browse]")) {
      this.querySelector("[type=file]").click();
    } else if (button?.matches("[data-remove]")) {
      button.closest("li").remove();
      this.querySelector(".drop button").focus();
      this.#changed();
    } else if (button?.matches("[data-folder]")) {
      const folder = await pickFolder();
      if (!folder) return;
      this.#add(folder, true);
      this.#changed();
    }
  }

  #changed() {
    this.dispatchEvent(new Event("change", { bubbles: true }));
  }

  say(text, calm = false) {
    const answer = this.querySelector(".answer");
    answer.textContent = text;
    answer.classList.toggle("calm", calm);
  }

  #add({ path, name }, isFolder = false) {
    const chips = this.querySelector(".chips");
    if ([...chips.querySelectorAll("input")].some((input) => input.value === path)) return;
    const chip = this.querySelector("template").content.firstElementChild.cloneNode(true);
    Object.assign(chip.querySelector("span"), { textContent: name, title: path });
    if (isFolder) chip.querySelector("use")?.setAttribute("href", "/static/icons.svg#folder");
    chip.querySelector("input").value = path;
    chip.querySelector("button")?.setAttribute("aria-label", `Take away ${name}`);
    if (!("several" in this.dataset)) chips.replaceChildren();
    const hadFocus = this.contains(document.activeElement);
    chips.append(chip);
    if (hadFocus && !document.activeElement.checkVisibility()) chip.querySelector("button")?.focus();
  }

  take(files) {
    if (files.length > 1 && !("several" in this.dataset)) return this.say("Only one file goes here.");
    this.arriving = this.arriving.then(() => this.#upload(files));
  }

  async #upload(files) {
    const errors = [];
    for (const [index, file] of files.entries()) {
      this.say(`Copying ${file.name}${files.length > 1 ? ` (${index + 1} of ${files.length})` : ""}…`, true);
      try {
        if (file.size > MAX_UPLOAD_GB * 2 ** 30) throw new Error(`${file.name} is larger than ${MAX_UPLOAD_GB} GB.`);
        const address = `/uploads?${new URLSearchParams({ name: file.name })}`;
        this.#add(await (await ask(address, { method: "PUT", body: file })).json());
      } catch (error) {
        errors.push(error.message);
      }
    }
    this.say([...new Set(errors)].join(" "));
    if (errors.length < files.length) this.#changed();
  }
}

customElements.define("file-field", FileField);

// A file that is dropped beside every field goes to the page's main one, and never replaces the page.
const fieldUnder = (event) => event.target.closest?.("file-field:has([type=file])");

const firstEmptyField = () =>
  [...document.querySelectorAll("file-field:has([type=file]):not(:has(.chips li))")].find((field) => field.checkVisibility());

function showDrag(isOn, over) {
  document.body.classList.toggle("dragging", isOn);
  for (const field of document.querySelectorAll("file-field")) field.classList.toggle("over", field === over);
}

addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  showDrag(true, fieldUnder(event));
});
addEventListener("dragleave", (event) => event.relatedTarget || showDrag(false));
addEventListener("drop", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  showDrag(false);
  const field = fieldUnder(event) ?? document.querySelector("file-field[data-main]") ?? firstEmptyField();
  if ([...event.dataTransfer.items].some((item) => item.webkitGetAsEntry()?.isDirectory)) {
    const takesFolders = field?.querySelector("[data-folder]");
    field?.say(takesFolders ? `A folder is read where it lies: press “${takesFolders.textContent}”.` : "Drop a file, not a folder.");
  } else {
    field?.take([...event.dataTransfer.files]);
  }
});
