// Times and rates as text. All times are picoseconds.

const TIME_UNITS = [
  [1e12, "s"],
  [1e9, "ms"],
  [1e6, "µs"],
  [1e3, "ns"],
  [1, "ps"],
];
const RATE_UNITS = [
  [1e6, "MHz"],
  [1e3, "kHz"],
  [1, "Hz"],
];

export const MARKS = { error: "✖ ", warning: "▲ ", undecided: "? ", pass: "✔ ", accepted: "✔ " };

function unitOf(value, units) {
  return units.find(([size]) => Math.abs(value) >= size) ?? units.at(-1);
}

function scaled(value, units) {
  const [size, unit] = unitOf(value, units);
  return `${Number((value / size).toPrecision(5))} ${unit}`;
}

export function duration(length) {
  return length ? scaled(length, TIME_UNITS) : "0 s";
}

export function rateOf(period) {
  return scaled(1e12 / period, RATE_UNITS);
}

/** To the nanosecond, however late it is. */
export function instant(time) {
  const [size, unit] = unitOf(time, TIME_UNITS);
  const decimals = Math.max(Math.log10(size) - 3, 0);
  return time ? `${Number((time / size).toFixed(decimals))} ${unit}` : "0 s";
}

/** In the unit of `largest`, and with the decimals that times `step` apart need. */
export function tick(time, step, largest) {
  const [size, unit] = unitOf(largest, TIME_UNITS);
  const decimals = Math.max(0, Math.min(12, Math.ceil(Math.log10(size / step) - 1e-9)));
  return `${(time / size).toFixed(decimals)} ${unit}`;
}

/** Null if the text is no time. */
export function parseTime(text) {
  const parts = /^(-?\d*\.?\d+) *([mµμunp]?s)$/.exec(text.trim());
  if (!parts) return null;
  const [size] = TIME_UNITS.find(([, unit]) => unit === parts[2].replace(/[uμ]/, "µ"));
  return Math.round(Number(parts[1]) * size);
}
