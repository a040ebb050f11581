import { $, all } from "./dom.js";

export function showTab(id) {
  for (const tab of all("[role=tab]")) {
    const panel = tab.getAttribute("aria-controls");
    tab.setAttribute("aria-selected", panel === id);
    $(`#${panel}`).hidden = panel !== id;
  }
  document.body.dataset.tab = id;
  document.dispatchEvent(new Event("tab"));
}

export function setUpTabs() {
  const tabs = all("[role=tab]");
  tabs.forEach((tab, place) => {
    tab.addEventListener("click", () => showTab(tab.getAttribute("aria-controls")));
    tab.addEventListener("keydown", ({ key }) => {
      const next = tabs[place + { ArrowLeft: -1, ArrowRight: 1 }[key]];
      next?.focus();
      next?.click();
    });
  });
  showTab("formula");
}
