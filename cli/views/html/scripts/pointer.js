// The mouse and fingers, on the canvas.

import { instant } from "./format.js";

const SNAP = { mouse: 10, pen: 10, touch: 22 }; // pixels
const LEAST_DRAG = 5; // pixels; a hand is never quite still

export function followPointer(timeline) {
  const { view, plot } = timeline;
  const { canvas } = plot;
  const down = new Map(); // each pointer's latest x
  let isDragging = false;
  let wasShifted = false;

  function spotOf(event) {
    const frame = canvas.getBoundingClientRect();
    const x = Math.max(event.clientX - frame.left, view.left);
    const y = event.clientY - frame.top;
    return { time: view.timeAt(x), y, lane: plot.laneAt(y) };
  }

  function pick(event) {
    const { time, y, lane = timeline.lane ?? timeline.lanes[0] } = spotOf(event);
    const snapped = lane.snap(Math.round(time), (SNAP[event.pointerType] ?? SNAP.mouse) * view.timePerPixel, view);
    if (event.shiftKey) timeline.moving = "b";
    else if (wasShifted) timeline.moving = "a";
    wasShifted = event.shiftKey;
    timeline.place(lane, snapped);
    lane.chosen = lane.cellAt(snapped, y);
    const [finding] = lane.hasFindings ? lane.indicesAt(snapped) : [];
    if (finding !== undefined) timeline.choose(timeline.targets.at(lane, finding));
  }

  function hover(event) {
    const { time, y, lane } = spotOf(event);
    let said = "";
    if (lane) {
      const entries = lane.read(time, view, lane.cellAt(time, y));
      said = `${instant(time + view.origin)} · ${timeline.describe(lane, entries.slice(0, 1))}`;
    }
    document.getElementById("hover").textContent = said;
  }

  function drag(event) {
    const before = down.get(event.pointerId);
    if (!isDragging && Math.abs(event.clientX - before) < LEAST_DRAG) return;
    isDragging = true;
    const [other] = [...down].filter(([id]) => id !== event.pointerId).map(([, x]) => x);
    if (other === undefined) view.pan((before - event.clientX) * view.timePerPixel);
    else if (other !== event.clientX && other !== before) {
      const about = view.timeAt(other - canvas.getBoundingClientRect().left);
      view.zoom(Math.abs((before - other) / (event.clientX - other)), about);
    }
    down.set(event.pointerId, event.clientX);
    timeline.draw();
  }

  canvas.addEventListener("pointerdown", (event) => {
    isDragging = down.size > 0;
    down.set(event.pointerId, event.clientX);
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => (down.has(event.pointerId) ? drag(event) : hover(event)));
  canvas.addEventListener("pointercancel", (event) => down.delete(event.pointerId));
  canvas.addEventListener("pointerup", (event) => {
    if (down.delete(event.pointerId) && !isDragging) {
      pick(event);
      timeline.draw();
    }
  });
  canvas.addEventListener("dblclick", () => {
    timeline.zoomToEntry();
    timeline.draw();
  });
  const onWheel = (event) => {
    if (document.activeElement !== canvas && !event.ctrlKey) return; // the page must still scroll past it
    event.preventDefault();
    if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) view.pan(event.deltaX * view.timePerPixel);
    else view.zoom(event.deltaY > 0 ? 1.4 : 1 / 1.4, spotOf(event).time);
    timeline.draw();
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });
}
