// Reads a sheet from the ticks in its SVG. Values are held as shares of their quantity's span,
// even in the logarithm unless the span reaches zero.
"use strict";

function sheetReader(svg, model) {
  const quantities = new Map(model.quantities.map((quantity) => [quantity.name, quantity]));
  const shareOf = ({ low, high, whole }, value) =>
    whole ? (value - low) / (high - low) : Math.log(value / low) / Math.log(high / low);
  const valueOf = ({ low, high, whole }, share) =>
    whole ? low + share * (high - low) : low * (high / low) ** share;
  const between = (a, b, t) => [a[0] + t * (b[0] - a[0]), a[1] + t * (b[1] - a[1])];
  const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
  const steps = (from, to, count) => Array.from({ length: count + 1 }, (_, i) => from + ((to - from) * i) / count);

  function throughTicks(ticks, coordinate, value) {
    const xs = ticks.map((tick) => coordinate(tick.value));
    const weights = xs.map((x, i) =>
      xs.reduce((w, other, j) => (i === j ? w : (w * (coordinate(value) - other)) / (x - other)), 1));
    return [0, 1].map((axis) => ticks.reduce((sum, tick, i) => sum + weights[i] * tick.at[axis], 0));
  }

  function scaleOf(name, index) {
    const quantity = quantities.get(name);
    const drawn = (selector) => [...svg.querySelectorAll(`[data-carrier="${index}"] ${selector}`)];
    if (quantity.role === "pivot") {
      const ends = [...drawn("polyline")[0].points].map((point) => [point.x, point.y]);
      return { names: [name], reach: [[0, 1]], at: (share) => between(ends[0], ends[1], share) };
    }
    // A scale that jumps is read in parts, each from its own ticks.
    const partOf = (value) => quantity.jumps.filter((jump) => value >= jump).length;
    const sides = [...svg.querySelectorAll(`[data-carrier="${index}"]`)].map((group) =>
      [...group.querySelectorAll(".tick")].map((line) =>
        [+line.dataset.value, [+line.getAttribute("x1"), +line.getAttribute("y1")]]));
    const parts = [...quantity.jumps, null].map((_, part) => {
      const own = sides.filter((side) => side.length && partOf((side[0][0] + side.at(-1)[0]) / 2) === part);
      return trackOf(quantity, new Map((sides.length > 1 && own.length ? own : sides).flat()));
    });
    const at = (share) => parts[partOf(valueOf(quantity, share))].at(share);
    return { names: [name], reach: [[parts[0].from, parts.at(-1).to]], at };
  }

  function trackOf(quantity, byValue) {
    const ticks = [...byValue].sort((a, b) => a[0] - b[0]).map(([value, at]) => (
      { value, at, share: Math.min(Math.max(shareOf(quantity, value), -3), 4) }));
    // Between two ticks, a cubic in whichever coordinate best foretells the next tick.
    const cells = ticks.slice(1).map((_, cell) => {
      const first = Math.max(0, Math.min(cell - 1, ticks.length - 4));
      const near = ticks.slice(first, first + 4);
      const check = ticks[first + 4] ?? ticks[first - 1] ?? ticks[0];
      const miss = (f) => distance(throughTicks(near, f, check.value), check.at);
      const coordinates = [(v) => v, (v) => Math.log(Math.abs(v)), (v) => 1 / v, Math.sqrt];
      return { near, coordinate: coordinates.reduce((a, b) => (miss(b) < miss(a) ? b : a)) };
    });
    function at(share) {
      const above = ticks.findIndex((tick) => tick.share > share);
      if (above > 0 && !quantity.points.length) {
        const { near, coordinate } = cells[above - 1];
        return throughTicks(near, coordinate, valueOf(quantity, share));
      }
      const [a, b] = ticks.slice(above < 0 ? -2 : Math.max(above - 1, 0));
      return between(a.at, b.at, (share - a.share) / (b.share - a.share));
    }
    return { from: ticks[0].share, to: ticks.at(-1).share, at };
  }

  // A net, a family of curves or a row comes as a lattice of points that were read off its ink.
  function netOf({ names, levels, lattice, jumps: breaks }) {
    const axes = names.map((name, i) => {
      const quantity = quantities.get(name);
      const [shares, jumps] = [levels[i], breaks[i]].map((values) => values.map((v) => shareOf(quantity, v)));
      return { shares, jumps, size: quantity.points.length ? 2 : 4 };
    });
    // The rows to run a curve through: the nearest on this side of any jump.
    function near(share, { shares, jumps, size }) {
      const rows = shares.map((_, i) => i).filter((i) => jumps.every((jump) => (shares[i] < jump) === (share < jump)));
      const above = rows.findIndex((i) => shares[i] > share);
      if (above <= 0) return above < 0 ? rows.slice(-2) : rows.slice(0, 2);
      const first = Math.max(0, Math.min(above - size / 2, rows.length - size));
      return rows.slice(first, first + size);
    }
    function at(first, second) {
      const through = (axis, share, point) =>
        throughTicks(near(share, axis).map((i) => ({ value: axis.shares[i], at: point(i) })), Number, share);
      return through(axes[0], first, (i) => (axes[1] ? through(axes[1], second, (j) => lattice[i][j]) : lattice[i]));
    }
    return { names, reach: axes.map(({ shares }) => [shares[0], shares.at(-1)]), at };
  }

  // A lone curve comes as its points at even shares of its quantity.
  function traceOf({ names, path }) {
    function at(share) {
      const place = share * (path.length - 1);
      const first = Math.min(Math.max(Math.floor(place), 0), path.length - 2) || 0;
      return between(path[first], path[first + 1], place - first);
    }
    return { names, reach: [[0, 1]], at };
  }

  const scales = model.carriers.map((carrier, i) =>
    carrier.lattice ? netOf(carrier) : carrier.path ? traceOf(carrier) : scaleOf(carrier.names[0], i));
  const pointOf = (index, shares) => scales[index].at(...scales[index].names.map((name) => shares.get(name)));
  const membersOf = (relation) => relation.line ?? relation.facing ?? relation.level ?? relation.upright ?? [];

  function misfits(relation, shares) {
    if (relation.total) {
      const signed = [...relation.terms, [relation.total, -1]].map(
        ([name, sign]) => sign * valueOf(quantities.get(name), shares.get(name)));
      if (model.isOfPoints) return [signed.reduce((sum, part) => sum + part)];
      const side = (sign) =>
        [...signed, relation.constant].reduce((sum, part) => sum + Math.max(sign * part, 0), 0);
      return [100 * Math.log(side(1) / side(-1))];
    }
    const [a, b, ...others] = membersOf(relation).map((i) => pointOf(i, shares));
    if (relation.upright) return [a[0] - b[0]];
    if (relation.level) return [others.length ? b[1] - others[0][1] : a[1] - b[1]];
    if (relation.facing) {
      const { at, reach: [[from, to]] } = scales[relation.facing[0]];
      const [start, end] = [at(from), at(to)];
      return [((a[0] - b[0]) * (end[0] - start[0]) + (a[1] - b[1]) * (end[1] - start[1])) / 100];
    }
    return others.map((c) => ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])) / 100);
  }

  function solveLinear(rows) {
    for (let i = 0; i < rows.length; i++) {
      const best = rows.slice(i).reduce((a, b) => (Math.abs(b[i]) > Math.abs(a[i]) ? b : a));
      [rows[rows.indexOf(best)], rows[i]] = [rows[i], best.map((entry) => entry / best[i])];
      rows = rows.map((row, r) => (r === i ? row : row.map((entry, c) => entry - row[i] * rows[i][c])));
    }
    return rows.map((row) => row.at(-1));
  }

  // Newton's method: slide the edge until every relation fits.
  function settle(branch, start, unknowns) {
    const all = (shares) => branch.flatMap((relation) => misfits(relation, shares));
    const shares = new Map(start);
    for (let round = 0; round < 40; round++) {
      const here = all(shares);
      const slopes = unknowns.map((name) => all(new Map(shares).set(name, shares.get(name) + 1e-7)));
      const moves = solveLinear(here.map((h, r) => [...slopes.map((s) => (s[r] - h) / 1e-7), -h]));
      const longest = Math.max(...moves.map(Math.abs));
      if (!(longest < 1e6)) return null;
      unknowns.forEach((name, i) => shares.set(name, shares.get(name) + moves[i] / Math.max(1, 3 * longest)));
      if (longest < 1e-8) return shares;
    }
    return null;
  }

  // Where a line cuts a scale twice, the sheet says which value holds.
  function isTaken(branch, shares) {
    return branch.every((relation) => membersOf(relation).every((index) => {
      const { names: [name], reach: [[from, to]] } = scales[index];
      const take = svg.querySelector(`[data-carrier="${index}"]`)?.dataset.take;
      const [start, end] = take === "greater" ? [shares.get(name) + 2e-3, to] : [from, shares.get(name) - 2e-3];
      if (!take || start >= end) return true;
      const laid = relation.line ? { line: [...relation.line.filter((i) => i !== index).slice(0, 2), index] } : relation;
      const sides = steps(start, end, 100).map((share) => Math.sign(misfits(laid, new Map(shares).set(name, share))[0]));
      return !sides.includes(-sides[0]);
    }));
  }

  // Every position of the edge, those on the scales first. `off` names the scales that it misses.
  function read(givens) {
    const found = positions(givens);
    if (found.some((each) => !each.off.length)) return found;
    return model.carriers.some((carrier) => carrier.path) ? (atAPeak(givens) ?? found) : found;
  }

  // A level line only touches a curve at its peak. A hair lower, it cuts it on both sides of that.
  function atAPeak(givens) {
    for (const [name, value] of givens) {
      const quantity = quantities.get(name);
      for (const hair of [-1e-3, 1e-3]) {
        const near = positions(new Map(givens).set(name, valueOf(quantity, shareOf(quantity, value) + hair)));
        const [a, b] = near.filter((each) => !each.off.length);
        if (!b || [...a.shares].some(([own, share]) => Math.abs(share - b.shares.get(own)) > 0.15)) continue;
        const [across] = model.carriers.find((carrier) => carrier.path).names;
        const middle = (a.values.get(across) + b.values.get(across)) / 2;
        const [peak] = positions(new Map([[across, middle]]));
        if (peak && givens.size === 1) return [peak];
      }
    }
    return null;
  }

  function positions(givens) {
    const unknowns = [...quantities.keys()].filter((name) => !givens.has(name));
    const found = [];
    for (const branch of model.branches) {
      const used = branch.flatMap(membersOf);
      for (let attempt = 0; attempt < 12; attempt++) {
        const start = new Map([...givens].map(([name, v]) => [name, shareOf(quantities.get(name), v)]));
        unknowns.forEach((name, i) => start.set(name, (0.5 + attempt * (0.618 + 0.137 * i)) % 1));
        const shares = settle(branch, start, unknowns);
        const isKnown = (other) => other.branch === branch &&
          unknowns.every((name) => Math.abs(other.shares.get(name) - shares.get(name)) < 1e-4);
        if (!shares || found.some(isKnown) || !isTaken(branch, shares)) continue;
        const off = used.map((index) => scales[index]).flatMap(({ names, reach }) =>
          names.filter((name, i) => !(shares.get(name) > reach[i][0] - 1e-3 && shares.get(name) < reach[i][1] + 1e-3)));
        const values = new Map([...shares].map(([name, s]) => [name, valueOf(quantities.get(name), s)]));
        found.push({ branch, shares, values, off: [...new Set(off)] });
      }
    }
    const first = unknowns[0];
    return found.sort((a, b) => a.off.length - b.off.length || a.shares.get(first) - b.shares.get(first));
  }

  // The values on a scale or a net that are nearest to a point, and how far away that is.
  function nearest(index, point) {
    const { names, reach, at } = scales[index];
    const gap = (shares) => distance(at(...shares), point);
    let [within, best] = [reach, []];
    for (let round = 0; round < 5; round++) {
      const [first, second] = within.map(([from, to]) => steps(from, to, 20));
      const tries = first.flatMap((a) => second?.map((b) => [a, b]) ?? [[a]]);
      best = tries.map((shares) => [gap(shares), shares]).reduce((a, b) => (b[0] < a[0] ? b : a))[1];
      within = within.map(([from, to], i) => [Math.max(from, best[i] - (to - from) / 10), Math.min(to, best[i] + (to - from) / 10)]);
    }
    return { index, values: names.map((name, i) => [name, snapped(name, best[i])]), gap: gap(best) };
  }

  // The value at a share; or of a quantity that has only points, the nearest of those.
  function snapped(name, share) {
    const quantity = quantities.get(name);
    const gap = (point) => Math.abs(shareOf(quantity, point) - share);
    return quantity.points.toSorted((a, b) => gap(a) - gap(b))[0] ?? valueOf(quantity, share);
  }

  return { quantities, scales, shareOf, valueOf, membersOf, pointOf, read, nearest, snapped };
}
