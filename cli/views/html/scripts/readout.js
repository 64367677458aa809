// The words under the timeline: where the cursors are, and what is there.

import { duration, instant, rateOf } from "./format.js";

export function cursorsText({ a, b }, origin) {
  if (a === null && b === null) return "Click or tap a value to read it.";
  const parts = [];
  if (a !== null) parts.push(`A ${instant(a + origin)}`);
  if (b !== null) parts.push(`B ${instant(b + origin)}`);
  if (a !== null && b !== null)
    parts.push(`B − A = ${duration(b - a)}${a === b ? "" : ` (${rateOf(Math.abs(b - a))})`}`);
  return parts.join(" · ");
}

/** A length is given only if the timeline shows both of its ends. */
export function entryText({ text, start, end }, origin) {
  if (start === end) return `${text} · at ${instant(start + origin)}`;
  if (Number.isFinite(end - start)) return `${text} · for ${duration(end - start)} from ${instant(start + origin)}`;
  if (Number.isFinite(start)) return `${text} · from ${instant(start + origin)} on`;
  return Number.isFinite(end) ? `${text} · until ${instant(end + origin)}` : text;
}
