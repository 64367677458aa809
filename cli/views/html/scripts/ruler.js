// A measured figure as a bar, over the band in which it was allowed to end.

import { duration, MARKS } from "./format.js";

const MOST_ROOM = 12; // times the figure; a limit that is further off would make the bar too small to see

/** The times that the view must show. */
export function extentOf({ start, end, figure, limits }) {
  if (!(figure > 0)) return [start, end];
  const [limit] = limits.filter(Boolean).sort((a, b) => Math.abs(a - figure) - Math.abs(b - figure));
  const ownEnd = end - start > MOST_ROOM * figure ? start : end;
  return [start, Math.max(ownEnd, start + figure, start + Math.min(limit ?? 0, MOST_ROOM * figure))];
}

function notesOn(target) {
  const notes = [];
  const span = target.end - target.start;
  if (target.allowed) notes.push(`Allowed: ${target.allowed} (green).`);
  if (target.isMean && span > 3 * target.figure) {
    notes.push(`The bar is the mean period in the ${duration(span)} between the dashed lines.`);
  } else if (target.isMean) {
    notes.push(`The bar is the mean of its frame; the samples show this one as ${duration(span)}.`);
  } else if (target.isPeriod) {
    notes.push("The bar is one period.");
  }
  if (target.note) notes.push(target.note);
  if (target.count > 1) {
    const kept = target.kept < target.count ? `; the first ${target.kept.toLocaleString("en")} are kept` : "";
    notes.push(`Repeat ${(target.repeat + 1).toLocaleString("en")} of ${target.count.toLocaleString("en")}${kept}.`);
  }
  return notes.join(" ");
}

function place(element, view, start, end) {
  element.style.left = `${view.x(start) - view.left}px`;
  element.style.width = `${view.x(end) - view.x(start)}px`;
}

export function drawRuler(target, view) {
  const part = (name) => document.getElementById(`ruler${name}`);
  part("").hidden = !target;
  if (!target) return;
  const { start, end, figure, limits } = target;
  part("").className = target.style;
  part("-label").textContent = MARKS[target.style] + target.label + (target.isMean ? ", a mean." : ".");
  part("-note").textContent = notesOn(target);
  part("-scale").style.marginLeft = `${view.left}px`;
  part("-figure").className = target.isMean ? "mean" : "";
  // A negative figure, such as a set-up time that was missed, runs back from the later edge.
  const zero = figure < 0 ? end : start;
  place(part("-figure"), view, start, figure > 0 ? start + figure : end);
  part("-allowed").hidden = !limits;
  if (limits) place(part("-allowed"), view, zero + (limits[0] ?? 0), zero + (limits[1] ?? Infinity));
}
