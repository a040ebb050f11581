// The spec's text, which is all the state there is, with its history. It outlasts a reload.
import { call } from "./api.js";

const STORE = "nomogram";
const MOST_UNDONE = 100;
const token = new URLSearchParams(location.search).get("token");
const stored = JSON.parse(sessionStorage.getItem(STORE) ?? localStorage.getItem(STORE) ?? "null");

// `saved` and `stamp` are of the file on disk, as it was last seen.
const blank = { name: "", text: "", saved: "", stamp: "", earlier: [], later: [] };
export const spec = stored?.token === token ? stored : { ...blank, token };
export const events = new EventTarget();
export const isUnsaved = () => spec.text !== spec.saved;

let run = null; // keystrokes in one field are one step, each applied to the text before the first
let queue = Promise.resolve();

export function update(changes, source = null) {
  const before = spec.text;
  Object.assign(spec, changes);
  for (const store of [sessionStorage, localStorage]) store.setItem(STORE, JSON.stringify(spec));
  events.dispatchEvent(new CustomEvent("change", { detail: { source, isNewText: spec.text !== before } }));
}

export function open({ name, text, stamp }) {
  run = null;
  update({ ...blank, name, text, stamp, saved: stamp ? text : "" });
}

export function setText(text, source = null) {
  if (text === spec.text) return;
  const goesOn = source && run?.source === source;
  if (!goesOn) run = source && { source, base: spec.text };
  const earlier = goesOn ? spec.earlier : [...spec.earlier, spec.text].slice(-MOST_UNDONE);
  update({ text, earlier, later: [] }, source);
}

// Things happen in the order in which they were asked for, though each waits for the server.
export function inTurn(action) {
  queue = queue.then(action).catch(reportError);
  return queue;
}

export function edit(changes, source = null, path = "edit") {
  return inTurn(async () => {
    const text = source && run?.source === source ? run.base : spec.text;
    const answer = await call(path, path === "edit" ? { text, changes } : { text, units: changes });
    if (answer.error) events.dispatchEvent(new CustomEvent("refusal", { detail: answer }));
    else if (!answer.isOvertaken) setText(answer.text, source);
  });
}

export const endRun = () => inTurn(() => (run = null));

function travel(from, to) {
  return inTurn(() => {
    if (!spec[from].length) return;
    run = null;
    update({ text: spec[from].at(-1), [from]: spec[from].slice(0, -1), [to]: [...spec[to], spec.text] });
  });
}

export const undo = () => travel("earlier", "later");
export const redo = () => travel("later", "earlier");
