// The sheet: redrawn at each change, with a grip on each scale.
import { call, pageId } from "./api.js";
import { $, all, element, say, svgFrom } from "./dom.js";
import { choose, showError, showProposed } from "./form.js";
import { edit, endRun, spec } from "./spec.js";
import { showTab } from "./tabs.js";

const STEP_MM = 2;
let latest = 0;

export async function redraw() {
  const number = ++latest;
  const slow = setTimeout(() => number === latest && ($("#state").textContent = "Drawing…"), 150);
  $("#view").setAttribute("aria-busy", true);
  const answer = await call("draw", { text: spec.text });
  clearTimeout(slow);
  if (number !== latest) return;
  if (answer.isOvertaken) return redraw(); // by an older call that reached the server later
  $("#view").setAttribute("aria-busy", false);
  showRefusal(answer);
  if (!answer.error) show(answer);
}

export function showRefusal(answer) {
  const isAtItsField = showError(answer);
  const hasSheet = Boolean($("#paper svg"));
  say($("#error"), !isAtItsField && answer.error);
  $("#view").classList.toggle("stale", Boolean(answer.error));
  $("#state").textContent = answer.error && hasSheet ? "Out of date: this is the last sheet that could be drawn." : "";
}

export function clearSheet() {
  $("#paper").replaceChildren(element("p", { class: "empty" }, "The sheet appears here as you type."));
  $("#accuracy").textContent = "";
  $("#notices").replaceChildren();
}

function show({ svg, kind, eyeError, chartError, notices, given, scales }) {
  const focused = document.activeElement.closest(".grip")?.dataset.name;
  const sheet = svgFrom(svg);
  $("#paper").replaceChildren(sheet);
  const chosen = $("#scale-names [aria-pressed=true]")?.textContent;
  for (const scale of scales) grip(sheet, scale).classList.toggle("chosen", scale.name === chosen);
  all(".grip").find((each) => each.dataset.name === focused)?.focus();
  $("#accuracy").replaceChildren(element("b", {}, `Reads within ${eyeError} by eye`), ` · chart error ${chartError} · ${kind}`);
  $("#notices").replaceChildren(...notices.map((notice) => element("li", {}, notice)));
  showProposed(given);
  if (!$("#edge").hidden) showEdge();
}

function grip(sheet, { name, feet, at }) {
  const line = sheet.appendChild(document.createElementNS(sheet.namespaceURI, "polyline"));
  const about = { class: "grip", points: feet.join(" "), "data-name": name, tabindex: 0, role: "button", "aria-label": `Scale of ${name}` };
  for (const [key, value] of Object.entries(about)) line.setAttribute(key, value);
  let shift = 0;
  let start = null;

  function slide(toMm) {
    shift = toMm;
    line.setAttribute("transform", `translate(${shift} 0)`);
  }
  function select() {
    showTab("scales");
    choose(name);
  }
  const pin = (source) => edit({ [`variables.${name}.at`]: `${Math.round(at + shift)} mm` }, source);

  line.addEventListener("pointerdown", (event) => {
    start = event.clientX;
    line.setPointerCapture(event.pointerId);
    select();
  });
  line.addEventListener("pointermove", (event) => {
    if (start !== null && (shift || Math.abs(event.clientX - start) > 3)) slide((event.clientX - start) / sheet.getScreenCTM().a);
  });
  line.addEventListener("pointerup", () => {
    if (start !== null && shift) pin(null);
    start = null;
  });
  line.addEventListener("keydown", (event) => {
    const way = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!way && !["Enter", " "].includes(event.key)) return;
    event.preventDefault();
    select();
    if (!way) return $("#scale select").focus();
    slide(shift + way * STEP_MM * (event.shiftKey ? 5 : 1));
    pin(line);
  });
  line.addEventListener("blur", endRun);
  return line;
}

async function showEdge() {
  const answer = await call("edge", { text: spec.text });
  if (!answer.error && !answer.isOvertaken) $("#edge").src = `/edge/${pageId}?${latest}`;
}

export function setUpSheet() {
  function toggled(button) {
    const isOn = button.getAttribute("aria-pressed") !== "true";
    button.setAttribute("aria-pressed", isOn);
    return isOn;
  }
  $("#zoom").addEventListener("click", () => $("#paper").classList.toggle("enlarged", toggled($("#zoom"))));
  $("#try").addEventListener("click", () => {
    const isOn = toggled($("#try"));
    [$("#edge").hidden, $("#paper").hidden, $("#zoom").hidden] = [!isOn, isOn, isOn];
    if (isOn) showEdge();
  });
}
