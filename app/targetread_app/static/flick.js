// <flick-view>: pictures in one place, so that what differs between them seems to move.
const FLICK_MS = 600; // well under the three flashes a second that can cause harm

class FlickView extends HTMLElement {
  #timer = 0;
  #shown = 0;

  constructor() {
    super();
    this.addEventListener("click", ({ target }) => {
      const view = [...this.querySelectorAll("[data-view]")].indexOf(target);
      if (target.matches("[data-flick]")) return this.#flick(!this.#timer);
      if (view < 0 && !target.matches("img")) return;
      this.#flick(false);
      this.#show(view < 0 ? this.#other : view);
    });
  }

  disconnectedCallback() {
    clearInterval(this.#timer);
  }

  get #other() {
    return this.#shown === 0 && this.querySelectorAll("img").length > 1 ? 1 : 0;
  }

  #show(shown) {
    this.#shown = shown;
    this.querySelectorAll("img").forEach((image, index) => (image.hidden = index !== shown));
    this.querySelectorAll("[data-view]").forEach((button, index) => (button.ariaPressed = index === shown));
  }

  #flick(isOn) {
    clearInterval(this.#timer);
    this.#timer = isOn ? setInterval(() => this.#show(this.#other), FLICK_MS) : 0;
    this.querySelector("[data-flick]")?.setAttribute("aria-pressed", isOn);
    if (isOn) this.#show(this.#other);
  }
}

customElements.define("flick-view", FlickView);
