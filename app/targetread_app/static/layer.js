// One image on a stage: a preview of all of it and, when zoomed in, a sharper tile of the part in view.
import { ask } from "./server.js";

export function drawn(name, attributes = {}) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  return assign(element, attributes);
}

export function assign(element, attributes) {
  for (const [attribute, value] of Object.entries(attributes)) element.setAttribute(attribute, value);
  return element;
}

export class Layer {
  #group;
  #report;
  #wanted = null;
  #whole = { query: null };
  #tile = { query: null };
  #isLoading = false;

  /** `report` gets an error's message, or "" once a picture has come. */
  constructor(group, report) {
    this.#group = group;
    this.#report = report;
  }

  /** `area` is the part in view, or null where the preview is sharp enough. Only the latest wish is fetched. */
  async show(query, size, area) {
    this.#wanted = { query, size, area };
    if (this.#isLoading) return;
    this.#isLoading = true;
    while (this.#wanted) {
      const wish = this.#wanted;
      this.#wanted = null;
      try {
        await this.#load(wish);
        this.#report("");
      } catch (error) {
        this.clear();
        this.#report(error.message);
      }
    }
    this.#isLoading = false;
  }

  clear() {
    for (const picture of [this.#whole, this.#tile]) this.#drop(picture);
  }

  #drop(picture) {
    if (picture.image) URL.revokeObjectURL(picture.image.getAttribute("href"));
    picture.image?.remove();
    picture.image = picture.query = null;
  }

  async #load({ query, size, area }) {
    if (area) await this.#fetch(this.#tile, `${query}&area=${area}`, area, "append");
    if (!area || !this.#wanted) await this.#fetch(this.#whole, query, [0, 0, size.width, size.height], "prepend");
    if (!area) this.#drop(this.#tile);
  }

  async #fetch(picture, query, [x, y, width, height], where) {
    if (picture.query === query) return;
    const href = URL.createObjectURL(await (await ask(`/picture?${query}`)).blob());
    await Object.assign(new Image(), { src: href }).decode(); // so that the old one gives way without a flash
    const image = drawn("image", { x, y, width, height, href, preserveAspectRatio: "none" });
    if (picture.image) picture.image.after(image);
    else this.#group[where](image);
    await new Promise((resolve) => ["load", "error"].forEach((end) => image.addEventListener(end, resolve)));
    this.#drop(picture);
    Object.assign(picture, { image, query });
  }
}
