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
  const touched = new Set(); // the givens that are the user's, and not the example's
  const refused = new Set(); // while a field holds no value that can be read, there is no answer
  const typedNames = new Map(); // a value that was given by its name keeps that name
  const symbols = new Map(model.symbols);
  const history = [];
  let position = null;
  let dragged = null;
  let gaveWay = [];
  let step = null; // changes that follow each other by one field or point are undone together

  function create(parent, tag, attributes) {
    const element = parent.appendChild(document.createElementNS(svg.namespaceURI, tag));
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
    return element;
  }
  svg.classList.add("live");
  const layer = create(svg, "g", { class: "edge" });
  const lines = create(layer, "g", {});
  const caption = create(layer, "text", { class: "values", x: 8, y: 5.5, "font-size": 3 });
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
    if (givens.has(name) && typedNames.get(name)?.value === reading) return typedNames.get(name).text;
    let value = reading;
    if (!givens.has(name)) {
      // On a scale through zero, digits under a thousandth of its length are only noise.
      const { whole } = reader.quantities.get(name);
      const least = 10 ** Math.round(Math.log10(whole / 1000));
      if (whole) value = Math.round(value / least) * least;
      if (entries.get(name)?.rules.length) value = taken(reading, entries.get(name));
    }
    const seconds = Math.round(Math.abs(value) * 60);
    if (entries.get(name)?.sixtieths && Math.abs(seconds / 60 / Math.abs(value) - 1) < 0.003) {
      return `${value < 0 ? "-" : ""}${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
    }
    return String(+value.toPrecision(4)).replace(".", model.decimalMark);
  }

  // A phrase is a list of texts and of symbols, each as a list of its name.
  const between = (phrases, separator) => phrases.filter((each) => each.length).flatMap((each, i) => (i ? [separator, ...each] : each));
  const listed = (names, values) => between(names.map((name) => [[name], ` = ${written(name, values.get(name))}`]), "; ");
  const said = (sentence, name) => sentence.split("{name}").flatMap((words, i) => (i ? [[name], words] : [words]));

  function set(phrase) {
    const element = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
    return phrase.flatMap((piece) => {
      if (!Array.isArray(piece)) return piece.replaceAll("\u00a0", " ");
      const [stem, index, primes] = symbols.get(piece[0]);
      return [element("var", stem), ...(index ? [element("sub", index)] : []), primes];
    });
  }

  function remember(source) {
    if (source !== step) history.push({ givens: new Map(givens), touched: [...touched], held: [...held] });
    step = source;
  }

  function undo() {
    const earlier = history.pop();
    if (!earlier) return;
    givens = earlier.givens;
    for (const [names, then] of [[touched, earlier.touched], [held, earlier.held], [refused, []]]) {
      names.clear();
      then.forEach((name) => names.add(name));
    }
    [step, gaveWay] = [null, []];
    document.activeElement.blur();
    update();
  }

  // One given that is not held yields: the example's first, then so as to leave one of the sheet's
  // own problems, then the oldest.
  function give(...values) {
    let tries = [[...givens]];
    for (const [name, value] of values) {
      const mayYield = (other) => !held.has(other) && !values.some(([own]) => own === other);
      tries = tries.flatMap((older) => {
        const yielding = older.filter(([other]) => (givens.has(name) ? other === name : mayYield(other)));
        return yielding.map((gone) => [...older.filter((entry) => entry !== gone), [name, value]]);
      });
    }
    if (!tries.length) return show(null, [[model.words.all_held]]);
    const count = (each, test) => each.filter(([name]) => test(name)).length;
    const merits = [
      (each) => count(each, (name) => reader.quantities.get(name).points.length > 0), // a name would come out between two
      (each) => count(each, (name) => touched.has(name)),
      (each) => +model.problems.some((names) => count(each, (name) => names.includes(name)) === each.length),
    ];
    tries.sort((a, b) => merits.map((merit) => merit(b) - merit(a)).find(Boolean) ?? 0);
    const before = [...givens.keys()];
    givens = new Map((tries.length > 1 && tries.find((each) => reader.read(new Map(each)).length)) || tries[0]);
    const lost = before.filter((name) => !givens.has(name));
    if (lost.length) gaveWay = lost.filter((name) => touched.delete(name));
    for (const [name] of values) {
      touched.add(name);
      refused.delete(name);
    }
    update();
  }

  function update() {
    if (refused.size) {
      const isEmpty = [...refused].every((name) => !inputs.get(name).value.trim());
      return show(null, isEmpty ? [] : [[model.words.not_a_number]]);
    }
    const found = reader.read(givens);
    position = found[0] ?? null;
    if (!position) return show(null, [[model.words.no_line]]);
    if (position.off.length) return show(position, position.off.map((name) => said(model.words.runs_off, name)));
    const terms = model.quantities.filter((q) => ["term", "carried"].includes(q.role)).map((q) => q.name);
    const unknowns = [...inputs.keys()].filter((name) => !givens.has(name));
    const others = found.slice(1).filter((other) => !other.off.length);
    show(position, [
      ...gaveWay.map((name) => said(model.words.gave_way, name)),
      listed(terms, position.values),
      ...others.map((other) => [`${model.words.also} `, ...listed(unknowns, other.values)]),
    ]);
  }

  // A result of a table may end before the others do.
  function isKnown(name, values) {
    const [given, low, high] = entries.get(name)?.extent ?? [];
    return !given || (values.get(given) >= low - 1e-3 * Math.abs(low) && values.get(given) <= high + 1e-3 * Math.abs(high));
  }

  // With no position, no answer stays in sight.
  function show(laid, remarks) {
    for (const [name, input] of inputs) {
      const found = laid && !laid.off.length && isKnown(name, laid.values) ? laid.values.get(name) : undefined;
      const value = refused.has(name) ? undefined : (givens.get(name) ?? found);
      input.classList.toggle("given", givens.has(name) && !refused.has(name));
      input.setAttribute("aria-invalid", refused.has(name));
      input.dataset.reading = value ?? "";
      if (input !== document.activeElement && !refused.has(name)) input.value = value === undefined ? "" : written(name, value);
      pins.get(name).setAttribute("aria-pressed", held.has(name));
    }
    status.replaceChildren(...set(between(remarks, " ")));
    document.getElementById("undo").disabled = !history.length;
    svg.classList.toggle("changed", touched.size > 0 || refused.size > 0);
    captionWith(laid && !laid.off.length ? laid.values : null);
    lines.replaceChildren();
    if (laid) draw(laid);
    showSteps(laid && !laid.off.length ? laid.values : null);
  }

  // In print, the values stand in the top margin.
  function captionWith(values) {
    caption.replaceChildren();
    const known = [...inputs.keys()].filter((name) => values && isKnown(name, values));
    for (const isGiven of [true, false]) {
      known.filter((name) => givens.has(name) === isGiven).forEach((name, i) => {
        const [stem, index, primes] = symbols.get(name);
        caption.append(`${i ? "; " : isGiven ? "" : " → "}${stem}`);
        create(caption, "tspan", { "baseline-shift": "sub", "font-size": 2.4 }).append(index);
        caption.append(`${primes} = ${written(name, values.get(name))} ${entries.get(name).unit}`.trimEnd());
      });
    }
  }

  function showSteps(values) {
    const own = values && [...values.keys()].every((name) => isKnown(name, values)) && model.steps.find((problem) => problem.givens.every((name) => givens.has(name)));
    const items = (own?.steps ?? []).map(([words, ...sides]) => {
      const item = document.createElement("li");
      const figures = between(sides.map((names) => listed(names, values)), " → ");
      item.append(...set(figures.length ? [...words, " (", ...figures, ")"] : words));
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

  // Only a drag moves a value, and by as much as the pointer has moved.
  svg.addEventListener("pointerdown", (event) => {
    const [x, y] = onSheet(event);
    const gap = (index) => Math.hypot(handles.get(index).cx.baseVal.value - x, handles.get(index).cy.baseVal.value - y);
    if (!event.target.classList.contains("handle")) return;
    const [index] = movable.filter((i) => handles.get(i).r.baseVal.value).sort((a, b) => gap(a) - gap(b));
    const handle = handles.get(index);
    event.preventDefault();
    dragged = { index, offset: [handle.cx.baseVal.value - x, handle.cy.baseVal.value - y], from: event, hasMoved: false };
    svg.setPointerCapture(event.pointerId);
    handle.focus({ preventScroll: true });
  });
  svg.addEventListener("pointermove", (event) => {
    if (!dragged) return;
    dragged.hasMoved ||= Math.hypot(event.clientX - dragged.from.clientX, event.clientY - dragged.from.clientY) > 3;
    if (!dragged.hasMoved) return;
    remember(dragged);
    drag(reader.nearest(dragged.index, onSheet(event).map((place, axis) => place + dragged.offset[axis])));
  });
  for (const type of ["pointerup", "pointercancel"]) svg.addEventListener(type, () => (dragged = null));
  // Browsers ignore touch-action on the parts of an SVG.
  layer.addEventListener("touchstart", (event) => event.preventDefault(), { passive: false });

  for (const [index, handle] of handles) {
    handle.addEventListener("keydown", (event) => {
      const steps = { ArrowUp: 1, ArrowRight: 1, ArrowDown: -1, ArrowLeft: -1, PageUp: 10, PageDown: -10 };
      if (!steps[event.key] || !position) return;
      event.preventDefault();
      remember(handle);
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
      remember(input);
      if (/^\s*\p{L}/u.test(input.value)) typedNames.set(name, { value, text: input.value.trim() });
      if (Number.isFinite(value)) return give([name, value]);
      refused.add(name);
      update();
    });
    input.addEventListener("blur", () => (step = null));
    pins.get(name).addEventListener("click", () => {
      remember({});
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
      const width = Math.min(Math.max(old.width * button.dataset.zoom, 200), 12 * svg.width.baseVal.value);
      Object.assign(svg.style, { width: `${width}px`, maxWidth: "none", maxHeight: "none" });
      const grown = width / old.width - 1;
      view.scrollBy(grown * (frame.x + frame.width / 2 - old.x), grown * (frame.y + frame.height / 2 - old.y));
    });
  }

  document.getElementById("undo").addEventListener("click", undo);
  document.addEventListener("keydown", (event) => {
    if (event.key !== "z" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    undo();
  });

  update();
})();
