// <corner-stage>: a chart's patches on its image, with four corners to drag.
import { drawn } from "./layer.js";
import { ARROWS, Stage, drag } from "./stage.js";

const UNPLACED = [[0.2, 0.2], [0.8, 0.2], [0.8, 0.8], [0.2, 0.8]];
const KEY_STEP_PX = 2;
const SHIFT_STEP_PX = 20;
const PATCHES_IN_VIEW = 12;

class CornerStage extends Stage {
  #corners = [];
  #handles = [];
  #outline = drawn("polygon", { class: "outline" });

  get #input() {
    return this.closest("form").querySelector("[name=corners][data-shown]");
  }

  opened() {
    if (!("corners" in this.dataset)) return;
    const given = this.#input.value ? this.#input.value.split(",").map(Number) : null;
    const { width, height } = this.size;
    this.#corners = UNPLACED.map(([x, y], at) => (given ? given.slice(2 * at, 2 * at + 2) : [x * width, y * height]));
    this.#handles = this.#corners.map((_, index) => this.#handle(index));
    this.marks.append(this.#outline);
    this.viewport.after(...this.#handles);
    this.#write();
  }

  #handle(index) {
    const handle = Object.assign(document.createElement("button"), { type: "button", className: "handle" });
    handle.ariaLabel = `Corner ${index + 1}. The arrows move it, and with Shift further.`;
    handle.addEventListener("pointerdown", (event) => drag(event, (now) => this.#move(index, this.pointAt(now))));
    handle.addEventListener("focus", () => {
      const [[x, y], [left, top, width, height]] = [this.#corners[index], this.frame];
      if (x < left || y < top || x > left + width || y > top + height) this.look({ x, y });
      this.scrollTo(0, 0);
    });
    handle.addEventListener("keydown", (event) => {
      if (!(event.key in ARROWS)) return;
      event.preventDefault();
      const step = (event.shiftKey ? SHIFT_STEP_PX : KEY_STEP_PX) / this.scale;
      this.#move(index, this.#corners[index].map((value, axis) => value + ARROWS[event.key][axis] * step));
    });
    return handle;
  }

  #move(index, point) {
    this.#corners[index] = this.within(point);
    this.#write();
    this.classList.add("moved");
    const form = this.closest("form");
    form.querySelector("[data-once-moved]").hidden = false;
    form.querySelector("[data-until-moved]")?.remove();
    this.placeMarks();
  }

  #write() {
    this.#input.value = this.#corners.flat().map((value) => value.toFixed(1));
  }

  placeMarks() {
    const [left, top] = this.frame;
    this.#outline.setAttribute("points", this.#corners.join(" "));
    this.#corners.forEach(([x, y], index) => {
      this.#handles[index].style.left = `${(x - left) * this.scale}px`;
      this.#handles[index].style.top = `${(y - top) * this.scale}px`;
    });
  }

  showPatch(id) {
    const patches = [...this.querySelectorAll(".patch")];
    for (const patch of patches) patch.classList.toggle("shown", patch.dataset.id === id);
    const box = this.size && this.querySelector(".patch.shown")?.getBBox();
    if (!box) return;
    const zoom = this.clientWidth / (PATCHES_IN_VIEW * box.width * this.fitScale);
    this.look({ x: box.x + box.width / 2, y: box.y + box.height / 2, zoom });
    this.scrollIntoView({ block: "nearest", behavior: "smooth" });
  }
}

customElements.define("corner-stage", CornerStage);

document.addEventListener("click", ({ target }) => {
  const id = target.closest("[data-show-patch]")?.dataset.showPatch;
  if (id) document.querySelector("corner-stage").showPatch(id);
});
