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
      return { name, from: 0, to: 1, at: (share) => between(ends[0], ends[1], share) };
    }
    const byValue = new Map(drawn(".tick").map((line) =>
      [+line.dataset.value, [+line.getAttribute("x1"), +line.getAttribute("y1")]]));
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
      if (above > 0) {
        const { near, coordinate } = cells[above - 1];
        return throughTicks(near, coordinate, valueOf(quantity, share));
      }
      const [a, b] = above === 0 ? ticks : ticks.slice(-2);
      return between(a.at, b.at, (share - a.share) / (b.share - a.share));
    }
    return { name, from: ticks[0].share, to: ticks.at(-1).share, at };
  }

  const scales = model.carriers.map(scaleOf);
  const pointOf = (index, shares) => scales[index].at(shares.get(scales[index].name));

  function misfits(relation, shares) {
    if (relation.total) {
      const signed = [...relation.terms, [relation.total, -1]].map(
        ([name, sign]) => sign * valueOf(quantities.get(name), shares.get(name)));
      const side = (sign) =>
        [...signed, relation.constant].reduce((sum, part) => sum + Math.max(sign * part, 0), 0);
      return [100 * Math.log(side(1) / side(-1))];
    }
    const [a, b, ...others] = (relation.line ?? relation.facing).map((i) => pointOf(i, shares));
    if (relation.facing) {
      const { at, from, to } = scales[relation.facing[0]];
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
      const steps = solveLinear(here.map((h, r) => [...slopes.map((s) => (s[r] - h) / 1e-7), -h]));
      const longest = Math.max(...steps.map(Math.abs));
      if (!(longest < 1e6)) return null;
      unknowns.forEach((name, i) => shares.set(name, shares.get(name) + steps[i] / Math.max(1, 3 * longest)));
      if (longest < 1e-8) return shares;
    }
    return null;
  }

  // Every position of the edge, those on the scales first. `off` names the scales that it misses.
  function read(givens) {
    const unknowns = [...quantities.keys()].filter((name) => !givens.has(name));
    const found = [];
    for (const branch of model.branches) {
      const used = branch.flatMap((relation) => relation.line ?? relation.facing ?? []);
      for (let attempt = 0; attempt < 12; attempt++) {
        const start = new Map([...givens].map(([name, v]) => [name, shareOf(quantities.get(name), v)]));
        unknowns.forEach((name, i) => start.set(name, (0.5 + attempt * (0.618 + 0.137 * i)) % 1));
        const shares = settle(branch, start, unknowns);
        const isKnown = (other) => other.branch === branch &&
          unknowns.every((name) => Math.abs(other.shares.get(name) - shares.get(name)) < 1e-4);
        if (!shares || found.some(isKnown)) continue;
        const off = used.map((index) => scales[index]).filter(
          ({ name, from, to }) => !(shares.get(name) > from - 1e-3 && shares.get(name) < to + 1e-3));
        const values = new Map([...shares].map(([name, s]) => [name, valueOf(quantities.get(name), s)]));
        found.push({ branch, shares, values, off: [...new Set(off.map((scale) => scale.name))] });
      }
    }
    const first = unknowns[0];
    return found.sort((a, b) => a.off.length - b.off.length || a.shares.get(first) - b.shares.get(first));
  }

  // The value on a scale that is nearest to a point, and how far away it is.
  function nearest(index, point) {
    const { name, at } = scales[index];
    let { from, to } = scales[index];
    let best = from;
    for (let round = 0; round < 4; round++) {
      const tries = Array.from({ length: 41 }, (_, i) => from + ((to - from) * i) / 40);
      best = tries.reduce((a, b) => (distance(at(b), point) < distance(at(a), point) ? b : a));
      [from, to] = [Math.max(from, best - (to - from) / 40), Math.min(to, best + (to - from) / 40)];
    }
    return { index, name, value: valueOf(quantities.get(name), best), gap: distance(at(best), point) };
  }

  return { quantities, scales, shareOf, valueOf, pointOf, read, nearest };
}
