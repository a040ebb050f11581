// Small helpers for the page. Text is only ever set as text.
export const $ = (selector) => document.querySelector(selector);
export const all = (selector) => [...document.querySelectorAll(selector)];

export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [key, value] of Object.entries(attributes)) {
    if (typeof value === "function") made.addEventListener(key, value);
    else made.setAttribute(key, value);
  }
  made.append(...children);
  return made;
}

export function svgFrom(markup) {
  return document.importNode(new DOMParser().parseFromString(markup, "image/svg+xml").documentElement, true);
}

// Shows the parts in a box, or hides it if there are none.
export function say(box, ...parts) {
  box.replaceChildren(...parts.filter(Boolean));
  box.hidden = !parts.some(Boolean);
}

export function confirmed(question, yes) {
  const dialog = $("#question");
  $("#question-text").textContent = question;
  $("#yes").textContent = yes;
  $("#yes").onclick = () => dialog.close("yes");
  $("#no").onclick = () => dialog.close("no");
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((answer) => (dialog.onclose = () => answer(dialog.returnValue === "yes")));
}
