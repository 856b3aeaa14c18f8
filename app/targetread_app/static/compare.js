// <compare-stage>: before and after, following the form of options, and the colour of a spot.
import { assign, drawn } from "./layer.js";
import { ask } from "./server.js";
import { ARROWS, Stage, clamp, drag } from "./stage.js";

const DEVICE = ["model", "flat"];
const FOLLOWED = [...DEVICE, "white", "look", "exposure", "white_balance", "neutral"];
const KEY_STEP_PERCENT = 5;
const NEUTRAL_SIDE_PX = 11;
const MARK_RADIUS_PX = 8;

const options = () => document.getElementById("options");
const fileQuery = (file) => `${new URLSearchParams({ file })}`;
const signed = (value, digits) => `${value < 0 ? "−" : "+"}${Math.abs(value).toFixed(digits)}`;

function element(name, className, text = "") {
  return Object.assign(document.createElement(name), { className, textContent: text });
}

function showWarnings(warnings) {
  const items = warnings.map((text) => {
    const item = document.getElementById("warning").content.cloneNode(true);
    item.querySelector("span").textContent = text;
    return item;
  });
  const list = document.getElementById("unsuited");
  list.replaceChildren(...items);
  list.hidden = !items.length;
}

class CompareStage extends Stage {
  #after;
  #afterScene = drawn("svg", { class: "scene after", "aria-hidden": true });
  #divider = element("div", "divider");
  #mark = drawn("circle", { class: "spot-mark" });
  #percent = 50;
  #spot = null;
  #spotQuery = "";
  #deviceQuery = "";

  setUp() {
    this.#after = this.newLayer(this.#afterScene.appendChild(drawn("g")));
    this.marks.before(this.#afterScene);
    this.viewport.after(this.#divider, element("span", "side-name", "Before"), element("span", "side-name", "After"));
    assign(this.#divider, { role: "slider", tabindex: 0, "aria-label": "Between before and after" });
    this.#divider.addEventListener("pointerdown", (event) => {
      const { left, width } = this.getBoundingClientRect();
      drag(event, (now) => this.#divide((100 * (now.clientX - left)) / width));
    });
    this.#divider.addEventListener("keydown", (event) => {
      if (!(event.key in ARROWS)) return;
      event.preventDefault();
      const [across, down] = ARROWS[event.key];
      this.#divide(this.#percent + KEY_STEP_PERCENT * (across - down));
    });
    this.#divide(this.#percent);
  }

  #divide(percent) {
    this.#percent = clamp(percent, 0, 100);
    this.#divider.style.left = `${this.#percent}%`;
    this.#divider.ariaValueNow = Math.round(this.#percent);
    this.#afterScene.style.clipPath = `inset(0 0 0 ${this.#percent}%)`;
  }

  open(query) {
    this.#after.clear();
    this.#spot = null;
    this.#mark.remove();
    this.#showSpot("");
    this.#deviceQuery = "";
    showWarnings([]);
    return super.open(query);
  }

  get #afterQuery() {
    return this.#queryWith(FOLLOWED);
  }

  #queryWith(names) {
    const values = [...new FormData(options())].filter(([name, value]) => names.includes(name) && value);
    return `${this.query}&${new URLSearchParams(values)}`;
  }

  load() {
    if (!this.size) return;
    this.#after.show(this.#afterQuery, this.size, this.tile);
    super.load();
    this.#readSpot();
    this.#readWarnings();
  }

  /** Of a folder, the first image that can be shown. One that the user chose keeps its error. */
  async openFirst() {
    const list = document.getElementById("previewed");
    await this.open(this.dataset.query);
    for (let next = 1; !this.size && next < list?.length && list.selectedIndex === next - 1; next++) {
      list.selectedIndex = next;
      await this.open(fileQuery(list.value));
    }
  }

  async #readWarnings() {
    const query = this.#queryWith(DEVICE);
    if (query === this.#deviceQuery) return;
    this.#deviceQuery = query;
    const warnings = await ask(`/picture/warnings?${query}`).then((answer) => answer.json(), () => []);
    if (query === this.#deviceQuery) showWarnings(warnings);
  }

  clicked([x, y]) {
    if (x < 0 || y < 0 || x >= this.size.width || y >= this.size.height) return;
    this.#spot = [Math.floor(x), Math.floor(y)];
    this.marks.append(this.#mark);
    this.placeMarks();
    this.#readSpot();
  }

  placeMarks() {
    if (this.#spot) assign(this.#mark, { cx: this.#spot[0] + 0.5, cy: this.#spot[1] + 0.5, r: MARK_RADIUS_PX / this.scale });
  }

  async #readSpot() {
    const query = this.#spot && `${this.#afterQuery}&x=${this.#spot[0]}&y=${this.#spot[1]}`;
    if (!query || query === this.#spotQuery) return;
    this.#spotQuery = query;
    try {
      const [L, a, b] = (await (await ask(`/picture/spot?${query}`)).json()).lab;
      if (query !== this.#spotQuery) return;
      this.#showSpot(`L* ${L.toFixed(1)}   a* ${signed(a, 1)}   b* ${signed(b, 1)}`, `lab(${L} ${a} ${b})`);
    } catch {
      this.#showSpot(""); // the picture says why
    }
  }

  #showSpot(text, color = "none") {
    const place = document.getElementById("spot");
    place.querySelector("[data-lab]").textContent = text;
    place.querySelector("[data-empty]").hidden = Boolean(text);
    place.querySelector("rect").setAttribute("fill", color);
    for (const part of place.querySelectorAll("svg, button")) part.toggleAttribute("hidden", !text);
  }

  /** The area around the spot, as the library's white balance takes it. */
  get neutralArea() {
    const sides = [this.size.width, this.size.height].map((side) => Math.min(side, NEUTRAL_SIDE_PX));
    const ends = [this.size.width - sides[0], this.size.height - sides[1]];
    return [...this.#spot.map((value, axis) => clamp(value - (sides[axis] >> 1), 0, ends[axis])), ...sides];
  }
}

customElements.define("compare-stage", CompareStage);

function followOptions() {
  const { exposure, neutral, white_balance: balance } = options().elements;
  options().querySelector("output").value = `${Number(exposure.value) ? signed(exposure.value, 1) : 0} stops`;
  document.getElementById("neutral-note").hidden = !neutral.value;
  balance.disabled = Boolean(neutral.value);
  document.querySelector("compare-stage")?.load();
}

function setNeutral(area) {
  options().elements.neutral.value = area;
  options().dispatchEvent(new Event("change", { bubbles: true }));
}

if (document.getElementById("neutral-note")) {
  followOptions();
  for (const kind of ["input", "change"]) document.addEventListener(kind, followOptions);
  document.addEventListener("change", ({ target }) => {
    if (target.id === "previewed") document.querySelector("compare-stage").open(fileQuery(target.value));
  });
  document.addEventListener("click", ({ target }) => {
    if (target.matches("[data-neutral]")) setNeutral(document.querySelector("compare-stage").neutralArea);
    if (target.matches("#neutral-note button")) setNeutral("");
  });
}
