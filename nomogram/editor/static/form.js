// The form: each control has the `data-field` that it shows and changes.
import { call } from "./api.js";
import { $, all, element, say } from "./dom.js";
import { edit, endRun, spec } from "./spec.js";

let form = { fields: {}, rows: [], given: null };
let proposed = []; // what the reader is taken to know, where the spec does not say
let chosen = null; // the variable whose scale is being changed
let waiting = 0; // edits that the server has not yet answered

const input = (field, label, more = {}) => element("input", { "data-field": field, "aria-label": label, spellcheck: false, ...more });
const labelled = (words, control) => element("label", {}, words, control);
const options = (values) => values.map(([value, words]) => element("option", { value }, words ?? value));
const select = (field, values) => element("select", { "data-field": field }, ...options(values));
const leftOut = () => (form.fields["sheet.leave_out"] ?? "").split("; ");

export function setUpForm(choices) {
  $("[data-field=paper]").append(...options(choices.papers.map((name) => [name])));
  const languageOf = new Intl.DisplayNames("en", { type: "language" });
  $("[data-field='sheet.lang']").append(...options(choices.languages.map((code, i) => [i ? code : "", languageOf.of(code)])));
  $("#parts").append(...choices.parts.map((part) =>
    element("label", { class: "check" }, element("input", { type: "checkbox", "data-part": part }), ` ${part}`)));
  $("#office").append(...choices.office.map((key) =>
    labelled(key[0].toUpperCase() + key.slice(1).replace("_", " "), element("input", { "data-field": `office.${key}` }))));
  $("#us").addEventListener("click", () => edit({}, null, "units"));
  $("#controls").addEventListener("input", ({ target }) => {
    const changes = changesBy(target);
    if (!changes) return;
    waiting += 1;
    const isTyped = target.matches("textarea, input:not([type=checkbox])");
    edit(changes, isTyped ? target : null).then(() => (waiting -= 1) || refresh(target));
  });
  $("#controls").addEventListener("focusout", endRun);
}

function changesBy(control) {
  const { field, part, known } = control.dataset;
  if (known) return { given: all("[data-known]:checked").map((box) => box.dataset.known) };
  if (part) return { "sheet.leave_out": all("[data-part]:not(:checked)").map((box) => box.dataset.part) };
  return field && { [field]: control.type === "checkbox" ? control.checked : control.value };
}

// Show the spec's text in the form, but for the control that is being typed in.
export async function refresh(source = null) {
  if (waiting) return;
  const text = spec.text;
  const answer = await call("form", { text });
  if (answer.error || text !== spec.text || waiting) return;
  const inAnyOrder = ({ rows }) => rows.map((each) => JSON.stringify(each)).sort().join();
  const isNew = inAnyOrder(answer) !== inAnyOrder(form);
  form = answer;
  if (isNew) makeRows();
  fill(source);
}

function fill(source) {
  for (const control of all("[data-field]").filter((each) => each !== source)) {
    const value = form.fields[control.dataset.field] ?? "";
    if (control.type === "checkbox") control.checked = Boolean(value);
    else if (control.type === "color") control.value = /^#[0-9a-f]{6}$/i.test(value) ? value : "#000000";
    else if (control.value !== value) control.value = value;
    if (control.matches("select") && control.value !== value) control.append(new Option(value, value, true, true));
  }
  const equations = $("[data-field=equations]");
  equations.rows = Math.max(equations.value.split("\n").length, 2);
  for (const box of all("[data-part]")) box.checked = !leftOut().includes(box.dataset.part);
  showKnown();
}

function showKnown() {
  for (const box of all("[data-known]")) box.checked = (form.given ?? proposed).includes(box.dataset.known);
}

export function showProposed(given) {
  proposed = given;
  if (!waiting) showKnown();
}

function makeRows() {
  const heads = ["", "Label", "Unit", "From", "To", "Known", ""].map((words) => element("span", {}, words));
  const focused = document.activeElement.closest("#rows .row")?.dataset.name;
  $("#rows").replaceChildren(...(form.rows.length ? [element("div", { class: "row head" }, ...heads)] : []), ...form.rows.map(row));
  all("#rows .row").find((each) => focused && each.dataset.name === focused)?.querySelector("button").focus();
  const names = form.rows.filter((each) => !each.isConstant && each.isDrawn).map((each) => each.name);
  $("#scale-names").replaceChildren(...names.map((name) => element("button", { click: () => choose(name) }, name)));
  choose(names.includes(chosen) ? chosen : names[0]);
}

function row({ name, isConstant, isDrawn }) {
  const start = `${isConstant ? "constants" : "variables"}.${name}`;
  const known = element("input", { type: "checkbox", "data-known": name, "aria-label": `${name} is known` });
  const values = isConstant
    ? [input(`${start}.value`, `Value of ${name}`, { class: "double" }), element("span")]
    : [input(`${start}.low`, `${name} from`), input(`${start}.high`, `${name} to`), isDrawn ? known : element("span")];
  const title = isConstant ? `Give ${name} a scale` : `Hold ${name} at one value`;
  const click = () => edit({ [`kind.${name}`]: isConstant ? "variables" : "constants" });
  return element("div", { class: "row", "data-name": name },
    element("var", {}, name), input(`${start}.label`, `Label of ${name}`), input(`${start}.unit`, `Unit of ${name}`), ...values,
    element("button", { class: "quiet", title, "aria-label": title, click }, isConstant ? "Vary" : "Fix"));
}

// Show the controls of one variable's scale.
export function choose(name) {
  chosen = name;
  for (const button of all("#scale-names button")) button.setAttribute("aria-pressed", button.textContent === name);
  for (const grip of all(".grip")) grip.classList.toggle("chosen", grip.dataset.name === name);
  if (!name) return $("#scale").replaceChildren();
  const field = (key) => `variables.${name}.${key}`;
  const text = (key, placeholder) => element("input", { "data-field": field(key), placeholder, spellcheck: false });
  const convert = ({ target }) => target.value.trim() && edit({ [name]: target.value }, null, "units").then(() => (target.value = ""));
  $("#scale").replaceChildren(
    labelled("Side of its numbers", select(field("side"), [["", "where they fit"], ["left"], ["right"], ["above"], ["below"]])),
    labelled("Direction", select(field("direction"), [["", "as suits"], ["up"], ["down"]])),
    element("div", { class: "pair" }, labelled("Colour", text("colour", "black")), input(field("colour"), "Pick a colour", { type: "color" })),
    labelled("Further numbers", text("numbers", "125; 225")),
    labelled("From the left edge (mm)", text("at", "as suits")),
    labelled("Length (mm)", text("length", "as suits")),
    labelled("Convert to", element("input", { placeholder: "another unit", change: convert })),
    labelled("Second unit", text("also", "none")),
    labelled("Heading", text("heading", "its symbol and label")));
  fill(null);
}

// An error stands under its field. Returns whether that field is in view.
export function showError({ error, field }) {
  for (const old of all(".error")) old.remove();
  for (const old of all("[aria-invalid]")) old.removeAttribute("aria-invalid");
  const isTheText = error?.startsWith("not valid TOML");
  const control = isTheText ? $("#text") : all("[data-field]").find((each) => each.dataset.field === field);
  const place = field === "given" ? $("#rows").lastChild : control?.closest(".row, .pair, label, textarea#text");
  if (!place) return false;
  control?.setAttribute("aria-invalid", true);
  const message = element("p", { class: "error", role: "alert" });
  say(message, error.replace(/^(variable|constant) \S+: (\w+: )?/, ""));
  place.after(message);
  return message.checkVisibility();
}
