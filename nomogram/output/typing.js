// A value as the command line reads it, or NaN. `entry` has the variable's names and units.
function typedValue(typed, entry, decimalMark) {
  const point = entry.points.find(([, name]) => name.toLowerCase() === typed.trim().toLowerCase());
  if (point) return point[0];
  if (entry.discrete) {
    // A size may be typed without its inch mark, and 2½ as 2 1/2 or 2.5.
    const size = (name) => typedNumber(name.replace(/["″”]|\bin$/, ""), { names: [], units: [] }, decimalMark);
    const alike = entry.points.filter(([, name]) => size(name) === size(typed));
    return alike.length === 1 ? alike[0][0] : NaN;
  }
  const value = typedNumber(typed, entry, decimalMark);
  if (entry.rounding) {
    const [rule, size] = entry.rounding;
    return size * Math[rule]((value + (rule === "floor" ? 1e-9 : -1e-9) * Math.abs(value)) / size);
  }
  const plateau = entry.plateaus.find(([low, high, hasLow, hasHigh]) =>
    (value > low || (hasLow && value === low)) && (value < high || (hasHigh && value === high)));
  if (plateau) return plateau.at(-1);
  return entry.points.length || Math.abs(taken(value, entry) - value) > 1e-9 * Math.abs(value) ? NaN : value;
}

// What a result is taken as, where the formula rounds or bounds it.
function taken(reading, entry) {
  return entry.rules.reduce((value, [rule, size]) => {
    if (rule === "min" || rule === "max") return Math[rule](value, size);
    return size * Math[rule]((value + (rule === "floor" ? 1e-4 : -1e-4) * Math.abs(value)) / size);
  }, reading);
}

function typedNumber(typed, entry, decimalMark) {
  const text = typed.trim().replace(/\s+/g, " ").replace(/[−–]/g, "-");
  const loose = (name) => name.toLowerCase().replace(/[-_ ]/g, "");
  const named = entry.names.filter(([name]) => loose(name) === loose(text));
  if (/^\p{L}/u.test(text)) return new Set(named.map(([, value]) => value)).size === 1 ? named[0][1] : NaN;

  const decimal = (digits) =>
    decimalMark === "." && /^[1-9]\d{0,2},\d{3}$/.test(digits) ? NaN : +digits.replace(",", ".").replaceAll(" ", "");
  const inParts = (whole, ...parts) =>
    parts.reduce((sum, part, i) => (decimal(part ?? "0") < 60 ? sum + decimal(part ?? "0") / 60 ** (i + 1) : NaN), +whole);
  function converted(number, unit) {
    if (!unit) return number;
    const key = unit.normalize("NFKC").replace(/[ ^]/g, "").replace("′′", '"');
    const [, factor, offset] = entry.units.find(([known]) => known === key) ?? [];
    return number * factor + offset;
  }
  const ratio = !entry.sixtieths && /^1 ?(?::|in) ?([\d.,]+)$/.exec(text);
  if (ratio) return converted(1 / decimal(ratio[1]), "m/m");

  const forms = [
    [entry.sixtieths && /^(\d+):(\d\d)(?::(\d\d))?(?![\d:.,])/, inParts],
    [/^(\d+) ?[°º] ?([\d.,]+) ?['′’](?: ?([\d.,]+) ?["″”])?$/, inParts, "°"],
    [/^(?:(\d+)[ -])?(\d+)[/⁄](\d+)(?![\d.,])/, (whole, over, under) => +(whole ?? 0) + over / under],
    [/^(\d*) ?([¼-¾⅐-⅞])/, (whole, part) => +whole + part.normalize("NFKC").split("⁄").reduce((a, b) => a / b)],
    [/^(\d{1,3}(?: \d{3})+(?:[.,]\d+)?|\d+[.,]?\d*|[.,]\d+)(?:e([-+]?\d+))?/i, (digits, power) => +`${decimal(digits)}e${power ?? 0}`],
  ];
  const [, sign, rest] = /^([-+]?) ?(.*)$/.exec(text);
  if (entry.isSlope && /^\d+[/⁄]\d{2,}$/.test(rest)) return NaN; // a ratio, or a fraction of the unit?
  for (const [pattern, value, unit] of forms) {
    const found = pattern && pattern.exec(rest);
    if (found) return converted((sign === "-" ? -1 : 1) * value(...found.slice(1)), unit ?? rest.slice(found[0].length));
  }
  return NaN;
}
