// The other charts that could be drawn. They are sought only while their tab is open.
import { call } from "./api.js";
import { $, all, element, svgFrom } from "./dom.js";
import { edit, spec } from "./spec.js";

let latest = 0;
let shownFor = null; // the text whose charts are listed

export async function seekOthers(source = null) {
  if (source === $("#pictures")) shownFor = spec.text; // picking one leaves the rest as they are
  if ($("#others").hidden || shownFor === spec.text) return;
  const [number, text] = [++latest, spec.text];
  shownFor = text;
  $("#pictures").replaceChildren();
  $("#others-status").textContent = "Drawing the other charts…";
  const { others = [], error } = await call("others", { text });
  for (const changes of others) {
    if (number !== latest) return;
    const { picture } = await call("other", { text, changes });
    if (picture && number === latest) $("#pictures").append(card(picture, changes));
  }
  if (number === latest) $("#others-status").textContent = error ?? "Pick one to draw it. The plainest stands first.";
}

function card({ svg, kind, eyeError }, changes) {
  const picture = svgFrom(svg);
  picture.setAttribute("aria-hidden", true);
  const button = element("button", { "aria-pressed": false }, picture, element("b", {}, `${eyeError} by eye`), kind);
  button.addEventListener("click", () => pick(button, changes));
  return button;
}

function pick(button, changes) {
  for (const other of all("#pictures button")) other.setAttribute("aria-pressed", other === button);
  edit(changes, $("#pictures"));
}

export function setUpOthers() {
  $("#own-choice").addEventListener("click", () => pick(null, { construction: "", like: "" }));
  document.addEventListener("tab", () => seekOthers());
}
