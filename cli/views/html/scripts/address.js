// The view in the URL's fragment, so that a link shows the same place. Times are picoseconds on the capture's own axis.

const SETTLING_MS = 150; // browsers refuse an address that changes with every move of a drag

function fragmentOf({ view, cursors, moving, lane, lanes, target }) {
  const parts = new URLSearchParams();
  parts.set("from", Math.round(view.from + view.origin));
  parts.set("to", Math.round(view.to + view.origin));
  for (const [name, time] of Object.entries(cursors)) {
    if (time !== null) parts.set(name, time + view.origin);
  }
  if (moving !== "a") parts.set("cursor", moving);
  if (lane) parts.set("row", lanes.indexOf(lane));
  if (lane?.chosen) parts.set("led", lane.chosen);
  if (target) parts.set("show", target.id);
  if (target?.repeat) parts.set("repeat", target.repeat);
  return `#${parts}`;
}

/** False if the fragment holds no view. */
export function restore(timeline) {
  const parts = new URLSearchParams(location.hash.slice(1));
  const number = (name) => (/^-?\d{1,19}$/.test(parts.get(name)) ? Number(parts.get(name)) : null);
  const time = (name) => (number(name) === null ? null : number(name) - timeline.view.origin);
  if (time("from") === null || time("to") === null) return false;
  timeline.target = null;
  timeline.choose(timeline.targets.get(parts.get("show"), number("repeat") ?? 0));
  timeline.view.show(time("from"), time("to"));
  timeline.cursors = { a: time("a"), b: time("b") };
  timeline.moving = parts.get("cursor") === "b" ? "b" : "a";
  timeline.lane = timeline.lanes[number("row")] ?? null;
  const cells = timeline.lane?.cells;
  if (cells) timeline.lane.chosen = Math.max(0, Math.min(number("led") ?? 0, cells.count - 1));
  return true;
}

export function followAddress(timeline) {
  let waiting;
  timeline.onDraw = () => {
    clearTimeout(waiting);
    waiting = setTimeout(() => history.replaceState(null, "", fragmentOf(timeline)), SETTLING_MS);
  };
  window.addEventListener("hashchange", () => {
    if (restore(timeline)) timeline.draw();
  });
}
