// Starting, saving and downloading, and following the file on disk.
import { call } from "./api.js";
import { $, confirmed, element, say } from "./dom.js";
import { clearSheet } from "./sheet.js";
import { inTurn, isUnsaved, open, setText, spec, update } from "./spec.js";
import { showTab } from "./tabs.js";

const FORMATS = ["pdf", "svg", "png", "dxf", "html"];
const WATCH_MS = 700;

function alert(...parts) {
  const dismiss = element("button", { class: "quiet", click: () => alert() }, "Dismiss");
  say($("#alert"), ...parts, parts.some(Boolean) && dismiss);
}

export async function start(source) {
  const hasWork = isUnsaved() && spec.earlier.length;
  if (hasWork && !(await confirmed(`${spec.name} has changes that are not saved.`, "Discard them"))) return;
  const answer = await call("start", source);
  say($("#opening-error"), answer.error);
  if (answer.error) return $("#opening").open || showOpening();
  clearSheet();
  open(answer);
  alert(answer.notices.join(". "));
  $("#opening").close();
  showTab("formula");
  $("[data-field=equations]").focus();
}

export async function showOpening() {
  const { folder, files = [], catalogue = [] } = await call("choices");
  say($("#files-title"), files.length && `In ${folder}`);
  $("#files").replaceChildren(...files.map((file) => element("button", { click: () => start({ file }) }, file)));
  $("#catalogue").replaceChildren(...catalogue.map(([chart, title]) =>
    element("button", { click: () => start({ chart }) }, element("img", { src: `/static/pictures/${chart}.png`, alt: "" }), title)));
  $("#close").hidden = !spec.name;
  $("#opening").showModal();
  $("#blank").focus();
}

async function upload() {
  const body = new FormData();
  body.append("file", $("#upload").files[0]);
  $("#upload").value = "";
  const answer = await call("upload", body);
  if (answer.error) say($("#opening-error"), answer.error);
  else start(answer);
}

export const save = () => inTurn(async () => {
  const name = $("#name").value.trim().replace(/(\.toml)?$/i, (suffix) => suffix || ".toml");
  const text = spec.text;
  let answer = await call("save", { name, text, stamp: name === spec.name ? spec.stamp : "" });
  if (answer.isConflict) {
    const { stamp } = await call("disk", { name });
    if (!(await confirmed(`${answer.error}.`, "Overwrite it"))) return;
    answer = await call("save", { name, text, stamp });
  }
  alert(answer.error);
  if (!answer.error) update({ name, saved: text, stamp: answer.stamp });
});

async function download(button, format) {
  await inTurn(() => {});
  button.setAttribute("aria-busy", true);
  const { file, error } = await call("download", { text: spec.text, format });
  button.removeAttribute("aria-busy");
  if (!file) return alert(error);
  const href = URL.createObjectURL(file);
  element("a", { href, download: spec.name.replace(/\.toml$/i, `.${format}`) }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

let offered = ""; // the stamp of the last change on disk that the user was told of

const followDisk = () => inTurn(async () => {
  if (!spec.name) return;
  const name = spec.name;
  const { text, stamp } = await call("disk", { name });
  if (!stamp || stamp === spec.stamp || stamp === offered || name !== spec.name) return;
  function load() {
    update({ saved: text, stamp });
    setText(text);
    alert();
  }
  if (!isUnsaved()) return load();
  offered = stamp;
  alert(`${name} has changed on disk. `, element("button", { click: load }, "Load it"));
});

export function setUpFiles() {
  $("#start").addEventListener("click", showOpening);
  $("#close").addEventListener("click", () => $("#opening").close());
  $("#opening").addEventListener("close", () => spec.name || start({ equations: "" }));
  $("#blank").addEventListener("click", () => start({ equations: "" }));
  $("#browse").addEventListener("click", () => $("#upload").click());
  $("#upload").addEventListener("change", upload);
  $("#save").addEventListener("click", save);
  $("#name").addEventListener("keydown", ({ key }) => key === "Enter" && save());
  for (const format of FORMATS) {
    const button = element("button", { "aria-label": `Download ${format.toUpperCase()}` }, format.toUpperCase());
    button.addEventListener("click", () => download(button, format));
    $("#downloads").append(button);
  }
  const watch = () => followDisk().then(() => setTimeout(watch, WATCH_MS));
  watch();
}
