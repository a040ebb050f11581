// The straight edge on screen: drag it, move it with the arrow keys, or type values.
(function () {
  const model = JSON.parse(document.getElementById("model").textContent);
  const svg = document.querySelector("main svg");
  const status = document.getElementById("status");
  const inputs = new Map([...document.querySelectorAll("aside input")].map((i) => [i.name, i]));
  const reader = sheetReader(svg, model);
  const givens = new Map(model.example); // the one touched longest ago comes first
  let position = null;
  let dragged = null;

  function create(parent, tag, attributes) {
    const element = parent.appendChild(document.createElementNS(svg.namespaceURI, tag));
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
    return element;
  }
  svg.classList.add("live");
  const layer = create(svg, "g", { class: "edge" });
  const lines = create(layer, "g", {});
  const movable = reader.scales.map((_, i) => i).filter((i) => inputs.has(reader.scales[i].name));
  const handles = new Map(movable.map((index) => {
    const { name } = reader.scales[index];
    const about = { role: "slider", "aria-label": name, "data-variable": name, tabindex: 0 };
    return [index, create(layer, "circle", { class: "handle", ...about })];
  }));

  const written = (value) => String(+value.toPrecision(4)).replace(".", model.decimalMark);
  const shown = (name) => reader.quantities.get(name).shown;

  function give(name, value) {
    const older = [...givens].filter(([other]) => other !== name);
    // The oldest given yields, unless the rest would then not fix a line.
    const choices = givens.has(name) ? [older] : older.map((_, i) => older.filter((_, j) => i !== j));
    const fixes = (kept) => reader.read(new Map([...kept, [name, value]])).length > 0;
    const kept = (choices.length > 1 && choices.find(fixes)) || choices[0];
    givens.clear();
    for (const entry of [...kept, [name, value]]) givens.set(...entry);
    update();
  }

  function remarks(found) {
    if (!position) return [model.words.no_line];
    if (position.off.length) return position.off.map((name) => model.words.runs_off.replace("{name}", shown(name)));
    const listed = (names, values) => names.map((n) => `${shown(n)} = ${written(values.get(n))}`).join("; ");
    const terms = model.quantities.filter((q) => ["term", "carried"].includes(q.role)).map((q) => q.name);
    const unknowns = [...inputs.keys()].filter((name) => !givens.has(name));
    const others = found.slice(1).filter((other) => !other.off.length);
    return [listed(terms, position.values), ...others.map((o) => `${model.words.also} ${listed(unknowns, o.values)}`)];
  }

  function update() {
    const found = reader.read(givens);
    position = found[0] ?? null;
    const isRead = position && !position.off.length;
    for (const [name, input] of inputs) {
      const value = givens.get(name) ?? (isRead ? position.values.get(name) : undefined);
      input.classList.toggle("given", givens.has(name));
      input.dataset.reading = value ?? "";
      if (input !== document.activeElement) input.value = value === undefined ? "" : written(value);
    }
    status.textContent = remarks(found).filter(Boolean).join(" ");
    if (position) draw();
    else lines.replaceChildren();
  }

  function draw() {
    lines.replaceChildren();
    const used = position.branch.flatMap((relation) => relation.line ?? relation.facing ?? []);
    for (const relation of position.branch.filter((relation) => relation.line)) {
      const points = relation.line.map((i) => reader.pointOf(i, position.shares)).sort((a, b) => a[0] - b[0]);
      const [[x1, y1], [x2, y2]] = [points[0], points.at(-1)];
      create(lines, "line", { x1, y1, x2, y2 });
    }
    for (const index of used) {
      const [cx, cy] = reader.pointOf(index, position.shares);
      create(lines, "circle", { class: "crossing", cx, cy, r: 0.9 });
    }
    for (const [index, handle] of handles) {
      const { name } = reader.scales[index];
      const [cx, cy] = reader.pointOf(index, position.shares);
      const r = used.includes(index) ? (givens.has(name) ? 3.2 : 1.8) : 0;
      const now = { cx, cy, r, "aria-valuenow": written(position.values.get(name)) };
      for (const [key, value] of Object.entries(now)) handle.setAttribute(key, value);
    }
  }

  function onSheet(event) {
    const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    return [point.x, point.y];
  }

  svg.addEventListener("pointerdown", (event) => {
    // A finger elsewhere scrolls the page; a mouse takes the nearest scale.
    if (event.pointerType === "touch" && !event.target.classList.contains("handle")) return;
    const closest = movable.map((i) => reader.nearest(i, onSheet(event))).sort((a, b) => a.gap - b.gap)[0];
    if (closest.gap > 15) return;
    event.preventDefault();
    dragged = closest.index;
    svg.setPointerCapture(event.pointerId);
    handles.get(dragged).focus({ preventScroll: true });
    give(closest.name, closest.value);
  });
  svg.addEventListener("pointermove", (event) => {
    if (dragged === null) return;
    const { name, value } = reader.nearest(dragged, onSheet(event));
    give(name, value);
  });
  for (const type of ["pointerup", "pointercancel"]) svg.addEventListener(type, () => (dragged = null));
  // Browsers ignore touch-action on the parts of an SVG.
  layer.addEventListener("touchstart", (event) => event.preventDefault(), { passive: false });

  for (const [index, handle] of handles) {
    handle.addEventListener("keydown", (event) => {
      const steps = { ArrowUp: 1, ArrowRight: 1, ArrowDown: -1, ArrowLeft: -1, PageUp: 10, PageDown: -10 };
      if (!steps[event.key] || !position) return;
      event.preventDefault();
      const { name, from, to, at } = reader.scales[index];
      const followsPaper = /Up|Down/.test(event.key) && at(to)[1] > at(from)[1] ? -1 : 1;
      const share = position.shares.get(name) + steps[event.key] * followsPaper * (event.shiftKey ? 0.02 : 0.002);
      give(name, reader.valueOf(reader.quantities.get(name), Math.min(Math.max(share, from), to)));
    });
  }

  for (const [name, input] of inputs) {
    input.addEventListener("input", () => {
      const text = input.value.replace(/\s/g, "").replace("−", "-");
      const isAmbiguous = model.decimalMark === "." && /^-?[1-9]\d{0,2},\d{3}$/.test(text);
      const value = text && !isAmbiguous ? Number(text.replace(",", ".")) : NaN;
      if (Number.isFinite(value)) give(name, value);
      else if (text) status.textContent = model.words.not_a_number;
    });
  }

  update();
})();
