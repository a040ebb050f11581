// The straight edge on screen: drag it, move it with the arrow keys, or type values.
(function () {
  const model = JSON.parse(document.getElementById("model").textContent);
  const [view, svg] = ["main", "main svg"].map((selector) => document.querySelector(selector));
  const status = document.getElementById("status");
  const inputs = new Map([...document.querySelectorAll("aside input")].map((i) => [i.name, i]));
  const pins = new Map([...document.querySelectorAll("[data-hold]")].map((b) => [b.dataset.hold, b]));
  const entries = new Map(model.entries);
  const reader = sheetReader(svg, model);
  let givens = new Map(model.example); // the one touched longest ago comes first
  const held = new Set();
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
  const variablesOn = (index) => reader.scales[index].names.filter((name) => inputs.has(name));
  const movable = reader.scales.map((_, i) => i).filter((i) => variablesOn(i).length);
  const handles = new Map(movable.map((index) => {
    const name = variablesOn(index).join(" ");
    const about = { role: "slider", "aria-label": name, "data-variable": name, tabindex: 0 };
    return [index, create(layer, "circle", { class: "handle", ...about })];
  }));

  // The name of the point that a value is on, or the two that it lies between.
  function named(name, value) {
    const share = (own) => reader.shareOf(reader.quantities.get(name), own);
    const points = entries.get(name).points;
    const on = points.find(([point]) => Math.abs(share(point) - share(value)) < 5e-4);
    const below = Math.max(...points.map(([point]) => point).filter((point) => point < value));
    const above = Math.min(...points.map(([point]) => point).filter((point) => point > value));
    return (on ? [on] : points.filter(([point]) => point === below || point === above)).map(([, label]) => label).join(" … ");
  }

  function written(name, reading) {
    if (entries.get(name)?.points.length) return named(name, reading);
    const value = entries.has(name) && !givens.has(name) ? taken(reading, entries.get(name)) : reading;
    const seconds = Math.round(Math.abs(value) * 60);
    if (entries.get(name)?.sixtieths && Math.abs(seconds / 60 / Math.abs(value) - 1) < 0.003) {
      return `${value < 0 ? "-" : ""}${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
    }
    return String(+value.toPrecision(4)).replace(".", model.decimalMark);
  }

  const listed = (names, values) => names.map((n) => `${n} = ${written(n, values.get(n))}`).join("; ");

  // The oldest given that is not held yields, unless the rest would then not fix a line.
  function give(...values) {
    let tries = [[...givens]];
    for (const [name, value] of values) {
      const mayYield = (other) => !held.has(other) && !values.some(([own]) => own === other);
      tries = tries.flatMap((older) => {
        const yielding = older.filter(([other]) => (givens.has(name) ? other === name : mayYield(other)));
        return yielding.map((gone) => [...older.filter((entry) => entry !== gone), [name, value]]);
      });
    }
    if (!tries.length) return show(null, [model.words.all_held]);
    const isNamed = (name) => reader.quantities.get(name).points.length > 0;
    const namesIn = (each) => each.filter(([name]) => isNamed(name)).length;
    tries.sort((a, b) => namesIn(b) - namesIn(a)); // a name would come out between two
    givens = new Map((tries.length > 1 && tries.find((each) => reader.read(new Map(each)).length)) || tries[0]);
    update();
  }

  function update() {
    const found = reader.read(givens);
    position = found[0] ?? null;
    if (!position) return show(null, [model.words.no_line]);
    if (position.off.length) return show(position, position.off.map((name) => model.words.runs_off.replace("{name}", name)));
    const terms = model.quantities.filter((q) => ["term", "carried"].includes(q.role)).map((q) => q.name);
    const unknowns = [...inputs.keys()].filter((name) => !givens.has(name));
    const others = found.slice(1).filter((other) => !other.off.length);
    show(position, [listed(terms, position.values), ...others.map((o) => `${model.words.also} ${listed(unknowns, o.values)}`)]);
  }

  // A result of a table may end before the others do.
  function isKnown(name, values) {
    const [given, low, high] = entries.get(name)?.extent ?? [];
    return !given || (values.get(given) >= low - 1e-3 * Math.abs(low) && values.get(given) <= high + 1e-3 * Math.abs(high));
  }

  // With no position, no answer stays in sight.
  function show(laid, remarks) {
    for (const [name, input] of inputs) {
      const value = givens.get(name) ?? (laid && !laid.off.length && isKnown(name, laid.values) ? laid.values.get(name) : undefined);
      input.classList.toggle("given", givens.has(name));
      input.dataset.reading = value ?? "";
      if (input !== document.activeElement) input.value = value === undefined ? "" : written(name, value);
      pins.get(name).setAttribute("aria-pressed", held.has(name));
    }
    status.textContent = remarks.filter(Boolean).join(" ");
    lines.replaceChildren();
    if (laid) draw(laid);
    showSteps(laid && !laid.off.length ? laid.values : null);
  }

  function showSteps(values) {
    const own = values && [...values.keys()].every((name) => isKnown(name, values)) && model.steps.find((problem) => problem.givens.every((name) => givens.has(name)));
    const items = (own?.steps ?? []).map(([words, ...sides]) => {
      const item = document.createElement("li");
      const figures = sides.map((names) => listed(names, values)).filter(Boolean).join(" → ");
      item.textContent = figures ? `${words} (${figures})` : words;
      return item;
    });
    document.getElementById("steps").replaceChildren(...items);
  }

  function draw({ branch, shares, values }) {
    const used = branch.flatMap(reader.membersOf);
    for (const relation of branch.filter((relation) => relation.line || relation.level || relation.upright)) {
      let points = reader.membersOf(relation).map((i) => reader.pointOf(i, shares));
      if (relation.line) points = [points.sort((a, b) => a[0] - b[0])[0], points.at(-1)];
      points.slice(1).forEach(([x2, y2], i) => create(lines, "line", { x1: points[i][0], y1: points[i][1], x2, y2 }));
    }
    for (const index of used) {
      const [cx, cy] = reader.pointOf(index, shares);
      create(lines, "circle", { class: "crossing", cx, cy, r: 0.9 });
    }
    for (const [index, handle] of handles) {
      const name = variablesOn(index).at(-1);
      const [cx, cy] = reader.pointOf(index, shares);
      const r = used.includes(index) ? (givens.has(name) ? 3.2 : 1.8) : 0;
      const now = { cx, cy, r, "aria-valuenow": +values.get(name).toPrecision(4) };
      for (const [key, value] of Object.entries(now)) handle.setAttribute(key, value);
    }
  }

  function onSheet(event) {
    const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    return [point.x, point.y];
  }

  function drag({ values }) {
    const own = values.filter(([name]) => inputs.has(name));
    give(...(own.length > 1 && own.some(([name]) => !held.has(name)) ? own.filter(([name]) => !held.has(name)) : own));
  }

  svg.addEventListener("pointerdown", (event) => {
    // A finger elsewhere scrolls the page; a mouse takes the nearest scale.
    const touched = movable.filter((index) => handles.get(index) === event.target);
    if (event.pointerType === "touch" && !touched.length) return;
    const near = (touched.length ? touched : movable).map((i) => reader.nearest(i, onSheet(event)));
    const closest = near.sort((a, b) => a.gap - b.gap)[0];
    if (closest.gap > 15) return;
    event.preventDefault();
    dragged = closest.index;
    svg.setPointerCapture(event.pointerId);
    handles.get(dragged).focus({ preventScroll: true });
    drag(closest);
  });
  svg.addEventListener("pointermove", (event) => dragged === null || drag(reader.nearest(dragged, onSheet(event))));
  for (const type of ["pointerup", "pointercancel"]) svg.addEventListener(type, () => (dragged = null));
  // Browsers ignore touch-action on the parts of an SVG.
  layer.addEventListener("touchstart", (event) => event.preventDefault(), { passive: false });

  for (const [index, handle] of handles) {
    handle.addEventListener("keydown", (event) => {
      const steps = { ArrowUp: 1, ArrowRight: 1, ArrowDown: -1, ArrowLeft: -1, PageUp: 10, PageDown: -10 };
      if (!steps[event.key] || !position) return;
      event.preventDefault();
      const isUpright = /Up|Down/.test(event.key);
      const name = variablesOn(index).at(isUpright ? -1 : 0);
      const [from, to] = reader.scales[index].reach[reader.scales[index].names.indexOf(name)];
      const height = (share) => reader.pointOf(index, new Map(position.shares).set(name, share))[1];
      const followsPaper = isUpright && height(to) > height(from) ? -1 : 1;
      const { points } = reader.quantities.get(name);
      if (points.length) {
        const here = points.indexOf(reader.snapped(name, position.shares.get(name)));
        return give([name, points[here + Math.sign(steps[event.key]) * followsPaper] ?? points[here]]);
      }
      const share = position.shares.get(name) + steps[event.key] * followsPaper * (event.shiftKey ? 0.02 : 0.002);
      give([name, reader.valueOf(reader.quantities.get(name), Math.min(Math.max(share, from), to))]);
    });
  }

  for (const [name, input] of inputs) {
    input.addEventListener("input", () => {
      const value = typedValue(input.value, entries.get(name), model.decimalMark);
      if (Number.isFinite(value)) give([name, value]);
      else show(null, [input.value.trim() && model.words.not_a_number]);
    });
    pins.get(name).addEventListener("click", () => {
      if (held.delete(name)) return update();
      if (!givens.has(name) && input.dataset.reading) give([name, reader.snapped(name, position.shares.get(name))]);
      if (!givens.has(name)) return;
      held.add(name);
      update();
    });
  }

  // The middle of the view stays where it is.
  for (const button of document.querySelectorAll("[data-zoom]")) {
    button.addEventListener("click", () => {
      const [old, frame] = [svg, view].map((element) => element.getBoundingClientRect());
      const width = Math.min(Math.max(old.width * button.dataset.zoom, Math.min(frame.width, 400)), 12 * svg.width.baseVal.value);
      svg.style.width = `${width}px`;
      const grown = width / old.width - 1;
      view.scrollBy(grown * (frame.x + frame.width / 2 - old.x), grown * (frame.y + frame.height / 2 - old.y));
    });
  }

  update();
  lines.scrollIntoView({ block: "center", inline: "center" });
})();
