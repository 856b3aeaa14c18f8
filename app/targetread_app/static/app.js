// The entry point. Pages are drawn by the server; these modules keep them fresh and add what a page cannot do alone.
import "./forms.js";
import "./files.js";
import "./flick.js";
import "./corners.js";
import "./compare.js";
import "./boxes.js";
import { follow } from "./live.js";

follow();

document.addEventListener("click", async ({ target }) => {
  const button = target.closest("[data-copy]");
  if (!button) return;
  await navigator.clipboard.writeText(button.previousElementSibling.textContent);
  button.textContent = "Copied";
  setTimeout(() => (button.textContent = "Copy"), 2000);
});
