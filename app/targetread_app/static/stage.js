// An image that can be zoomed and moved, by pointer or keyboard. Marks on it are in the image's own pixels.
import "./live.js"; // first, so that it notes the page as the server drew it
import { Layer } from "./layer.js";
import { ask } from "./server.js";

const MARGIN_PX = 24;
const MAX_SCALE = 16;
const ZOOM_STEP = 1.6;
const PAN_STEP_PX = 60;
const PREVIEW_SIDE_PX = 1800; // the server's; a larger image needs tiles
const SETTLE_MS = 120;
const CLICK_SLACK_PX = 4;
export const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** How each image was last seen, so that a part of the page that is drawn anew keeps its zoom. */
const remembered = new Map();

/** Follow a pointer until it is released. `end` is told whether it moved. */
export function drag(event, move, end) {
  const element = event.currentTarget;
  const following = new AbortController();
  let hasMoved = false;
  element.setPointerCapture(event.pointerId);
  const moved = (now) => {
    hasMoved ||= Math.hypot(now.clientX - event.clientX, now.clientY - event.clientY) > CLICK_SLACK_PX;
    if (hasMoved) move(now);
  };
  const ended = () => {
    following.abort();
    end?.(hasMoved);
  };
  element.addEventListener("pointermove", moved, { signal: following.signal });
  element.addEventListener("lostpointercapture", ended, { signal: following.signal });
}

export class Stage extends HTMLElement {
  size = null;
  /** The image's point at the middle, and the magnification over "Fit". */
  view = { x: 0, y: 0, zoom: 1 };
  #settling = 0;
  #resizes = new ResizeObserver(() => this.size && this.look({}));
  #errors = new Map();

  connectedCallback() {
    this.viewport = this.querySelector(".view");
    this.marks = this.querySelector(".marks");
    this.layer = this.newLayer(this.querySelector(".layer"));
    this.viewport.addEventListener("pointerdown", (event) => this.size && event.button < 2 && this.pressed(event));
    this.viewport.addEventListener("keydown", (event) => this.size && event.target === this.viewport && this.keyed(event));
    this.addEventListener("wheel", (event) => this.size && this.#wheeled(event), { passive: false });
    this.querySelector(".zoom").addEventListener("click", ({ target }) => {
      this.#zoom({ in: ZOOM_STEP, out: 1 / ZOOM_STEP, fit: 0 }[target.closest("button").dataset.zoom]);
    });
    this.#resizes.observe(this);
    this.setUp();
    this.openFirst();
  }

  openFirst() {
    return this.open(this.dataset.query);
  }

  disconnectedCallback() {
    this.#resizes.disconnect();
    this.layer.clear();
  }

  // For each kind of stage to fill in.
  setUp() {}
  opened() {}
  placeMarks() {}
  clicked() {}

  newLayer(group) {
    return new Layer(group, (error) => {
      this.#errors.set(group, error);
      this.say([...this.#errors.values()].find(Boolean) ?? "");
    });
  }

  say(text) {
    this.querySelector(".stage-status").textContent = text;
  }

  async open(query) {
    this.query = query;
    this.size = null;
    this.classList.remove("ready");
    this.layer.clear();
    this.say("Opening the image…");
    try {
      const size = await (await ask(`/picture/size?${query}`)).json();
      if (query !== this.query) return;
      this.size = size;
    } catch (error) {
      return this.say(error.message);
    }
    this.view = remembered.get(query) ?? { x: 0, y: 0, zoom: 1 };
    this.opened();
    this.look({});
    this.load();
    this.classList.add("ready");
  }

  get fitScale() {
    const { width, height } = this.size;
    return Math.min((this.clientWidth - 2 * MARGIN_PX) / width, (this.clientHeight - 2 * MARGIN_PX) / height);
  }

  /** Pixels of the page to one of the image. */
  get scale() {
    return this.fitScale * this.view.zoom;
  }

  /** Left, top, width and height of what is in view, in the image's pixels. */
  get frame() {
    const [width, height] = [this.clientWidth / this.scale, this.clientHeight / this.scale];
    return [this.view.x - width / 2, this.view.y - height / 2, width, height];
  }

  /** The part of the image to fetch as a tile, or null. */
  get tile() {
    if (this.view.zoom === 1 || Math.max(this.size.width, this.size.height) <= PREVIEW_SIDE_PX) return null;
    const [x, y, width, height] = this.frame;
    const [left, top] = this.within([x, y]).map(Math.floor);
    const [right, bottom] = this.within([x + width, y + height]).map(Math.ceil);
    return [left, top, right - left, bottom - top];
  }

  within([x, y]) {
    return [clamp(x, 0, this.size.width), clamp(y, 0, this.size.height)];
  }

  pointAt({ clientX, clientY }) {
    const [{ left, top }, [x, y]] = [this.getBoundingClientRect(), this.frame];
    return [x + (clientX - left) / this.scale, y + (clientY - top) / this.scale];
  }

  load() {
    if (this.size) this.layer.show(this.query, this.size, this.tile);
  }

  look(change) {
    if (!this.clientWidth) return;
    const view = Object.assign(this.view, change);
    view.zoom = clamp(view.zoom, 1, Math.max(1, MAX_SCALE / this.fitScale));
    const kept = (middle, side, room) => {
      const half = (room / 2 - MARGIN_PX) / this.scale;
      return side <= 2 * half ? side / 2 : clamp(middle, half, side - half);
    };
    view.x = kept(view.x, this.size.width, this.clientWidth);
    view.y = kept(view.y, this.size.height, this.clientHeight);
    remembered.set(this.query, view);
    for (const scene of this.querySelectorAll(".scene")) scene.setAttribute("viewBox", this.frame.join(" "));
    this.classList.toggle("zoomed", view.zoom > 1);
    this.classList.toggle("magnified", this.scale > 4);
    this.placeMarks();
    clearTimeout(this.#settling);
    this.#settling = setTimeout(() => this.isConnected && this.load(), SETTLE_MS);
  }

  #zoom(factor, [x, y] = [this.view.x, this.view.y]) {
    const zoom = clamp(this.view.zoom * factor, 1, Math.max(1, MAX_SCALE / this.fitScale));
    const kept = this.view.zoom / zoom;
    this.look({ zoom, x: x + (this.view.x - x) * kept, y: y + (this.view.y - y) * kept });
  }

  #wheeled(event) {
    if (this.view.zoom === 1 && event.deltaY >= 0) return; // the page scrolls on
    event.preventDefault();
    this.#zoom(ZOOM_STEP ** clamp(-event.deltaY / (event.ctrlKey ? 40 : 200), -1, 1), this.pointAt(event));
  }

  pressed(event) {
    const { x, y } = this.view;
    const move = (now) => {
      this.look({ x: x - (now.clientX - event.clientX) / this.scale, y: y - (now.clientY - event.clientY) / this.scale });
    };
    drag(event, move, (hasMoved) => hasMoved || this.clicked(this.pointAt(event)));
  }

  keyed(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const factor = { "+": ZOOM_STEP, "=": ZOOM_STEP, "-": 1 / ZOOM_STEP, 0: 0 }[event.key];
    if (factor !== undefined) {
      this.#zoom(factor);
    } else if (event.key in ARROWS && this.view.zoom > 1) {
      const [across, down] = ARROWS[event.key].map((way) => (way * PAN_STEP_PX) / this.scale);
      this.look({ x: this.view.x + across, y: this.view.y + down });
    } else if (event.key === "Enter") {
      this.clicked([this.view.x, this.view.y]);
    } else {
      return;
    }
    event.preventDefault();
  }
}
