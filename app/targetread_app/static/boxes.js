// <box-stage>: rectangles that are drawn on an image or typed in the list below it, in pixels or millimetres.
import { drawn } from "./layer.js";
import { Stage, clamp, drag } from "./stage.js";

const MM_PER_INCH = 25.4;
const NAME_PX = 13;
const NO_RESOLUTION = "This file does not state its resolution, so no area on it can be given in millimetres.";

class BoxStage extends Stage {
  /** In the list's unit, the side of one pixel. */
  #unit = 1;
  #current = null;

  get #list() {
    return this.parentElement.querySelector(".boxes");
  }

  setUp() {
    for (const stored of [...this.#list.children]) {
      const [, name, box] = stored.firstElementChild.value.match(/^(?:(.*)=)?(.*)$/s);
      stored.remove();
      this.#addRow(box.split(",").map(Number), name);
    }
    const section = this.parentElement;
    section.addEventListener("input", ({ target }) => this.#edited(target.closest("li")));
    section.addEventListener("focusin", ({ target }) => this.#choose(target.closest("li")));
    section.addEventListener("click", ({ target }) => this.#pressedButton(target.closest("button")));
  }

  opened() {
    if (this.dataset.unit === "mm") this.#unit = this.size.dpi ? MM_PER_INCH / this.size.dpi : 0;
    if (this.#unit) return;
    this.parentElement.querySelector(".hint").textContent = NO_RESOLUTION;
    this.parentElement.querySelector("[data-add-box]").disabled = true;
  }

  #pressedButton(button) {
    if (button?.matches("[data-remove]")) {
      button.closest("li").remove();
      this.parentElement.querySelector("[data-add-box]").focus();
    } else if (button?.matches("[data-add-box]") && this.size) {
      const { width, height } = this.size;
      const row = this.#addRow([0, 0, 0, 0]);
      this.#setBox(row, [0.4 * width, 0.4 * height, 0.2 * width, 0.2 * height]);
      row.querySelector("label input").focus();
    } else {
      return;
    }
    this.#changed();
  }

  #addRow(box, name = this.#unusedName()) {
    const row = this.#list.nextElementSibling.content.firstElementChild.cloneNode(true);
    row.querySelectorAll("[data-side]").forEach((input, side) => (input.value = box[side]));
    if (row.querySelector("[data-name]")) row.querySelector("[data-name]").value = name;
    this.#list.append(row);
    this.#edited(row);
    return row;
  }

  #unusedName() {
    const names = [...this.#list.querySelectorAll("[data-name]")].map((input) => input.value);
    let number = names.length + 1;
    while (names.includes(`Region ${number}`)) number++;
    return `Region ${number}`;
  }

  /** In pixels. */
  #boxOf(row) {
    return [...row.querySelectorAll("[data-side]")].map((input) => Math.max(0, input.value) / this.#unit);
  }

  #setBox(row, box) {
    const [round, least] = this.dataset.unit === "mm" ? [(mm) => Number(mm.toFixed(1)), 0.1] : [Math.floor, 1];
    row.querySelectorAll("[data-side]").forEach((input, side) => {
      input.value = Math.max(round(box[side] * this.#unit), side < 2 ? 0 : least);
    });
    this.#edited(row);
  }

  #edited(row) {
    const name = row.querySelector("[data-name]");
    const sides = [...row.querySelectorAll("[data-side]")].map((input) => Number(input.value));
    row.querySelector("[type=hidden]").value = `${name ? `${name.value}=` : ""}${sides}`;
    this.placeMarks();
  }

  #changed() {
    this.placeMarks();
    this.dispatchEvent(new Event("change", { bubbles: true }));
  }

  #choose(row) {
    this.#current = row;
    this.placeMarks();
  }

  placeMarks() {
    if (!this.size || !this.#unit) return;
    const marks = [...this.#list.children].flatMap((row, index) => {
      const [x, y, width, height] = this.#boxOf(row);
      const size = NAME_PX / this.scale;
      const name = drawn("text", { class: "box-name", x, y: y - size / 3, "font-size": size });
      name.textContent = row.querySelector("[data-name]")?.value ?? index + 1;
      const style = row === this.#current ? "box current" : "box";
      return [drawn("rect", { class: style, x, y, width, height, "data-row": index }), name];
    });
    this.marks.replaceChildren(...marks);
  }

  /** A drag draws a box or moves one. With Shift or the middle button it moves the image. */
  pressed(event) {
    if (event.shiftKey || event.button === 1 || !this.#unit) return super.pressed(event);
    const [startX, startY] = this.within(this.pointAt(event));
    let row = this.#list.children[event.target.dataset.row];
    const held = row && this.#boxOf(row);
    const move = (now) => {
      const [x, y] = this.within(this.pointAt(now));
      this.#current = row ??= this.#addRow([0, 0, 0, 0]);
      if (!held) return this.#setBox(row, [Math.min(x, startX), Math.min(y, startY), Math.abs(x - startX), Math.abs(y - startY)]);
      const [left, top, width, height] = held;
      const place = [clamp(left + x - startX, 0, this.size.width - width), clamp(top + y - startY, 0, this.size.height - height)];
      this.#setBox(row, [...place, width, height]);
    };
    drag(event, move, (hasMoved) => (hasMoved ? this.#changed() : this.#choose(row)));
  }

  keyed(event) {
    if (!["Delete", "Backspace"].includes(event.key) || !this.#current) return super.keyed(event);
    this.#current.remove();
    this.#changed();
  }
}

customElements.define("box-stage", BoxStage);
