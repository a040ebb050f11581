import { call } from "./api.js";
import { $ } from "./dom.js";
import { save, setUpFiles, showOpening, start } from "./files.js";
import { refresh, setUpForm } from "./form.js";
import { seekOthers, setUpOthers } from "./others.js";
import { redraw, setUpSheet, showRefusal } from "./sheet.js";
import { events, isUnsaved, redo, setText, spec, undo } from "./spec.js";
import { setUpTabs } from "./tabs.js";

const PAUSE_MS = 40; // after a keystroke, before the sheet is drawn
let pause = null;
let shownName = null;

function show({ source = null, isNewText = true }) {
  if (shownName !== spec.name) $("#name").value = shownName = spec.name;
  document.title = `${isUnsaved() ? "• " : ""}${spec.name} – nomogram`;
  $("#saved").textContent = isUnsaved() ? "Not saved" : "Saved";
  $("#undo").disabled = !spec.earlier.length;
  $("#redo").disabled = !spec.later.length;
  if (!isNewText && $("#paper svg")) return;
  if (source !== $("#text")) $("#text").value = spec.text;
  $("#view").setAttribute("aria-busy", true);
  clearTimeout(pause);
  pause = setTimeout(() => Promise.all([refresh(source), redraw(), seekOthers(source)]), PAUSE_MS);
}

function shortcut(event) {
  const actions = { s: save, z: event.shiftKey ? redo : undo, y: redo };
  const action = (event.ctrlKey || event.metaKey) && !$("dialog[open]") && actions[event.key.toLowerCase()];
  if (!action || (action !== save && event.target === $("#name"))) return;
  event.preventDefault();
  action();
}

const choices = await call("choices");
setUpForm(choices);
setUpTabs();
setUpSheet();
setUpOthers();
setUpFiles();
events.addEventListener("change", ({ detail }) => show(detail));
events.addEventListener("refusal", ({ detail }) => showRefusal(detail));
$("#text").addEventListener("input", () => setText($("#text").value, $("#text")));
$("#undo").addEventListener("click", undo);
$("#redo").addEventListener("click", redo);
document.addEventListener("keydown", shortcut);

if (spec.name) show({});
else if (Object.keys(choices.first).length) start(choices.first);
else showOpening();
