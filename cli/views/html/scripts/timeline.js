// What the user has chosen, and everything that changes it. Whoever calls a method here then calls `draw`.

import { duration, instant, parseTime, tick } from "./format.js";
import { Heading } from "./lane.js";
import { Matrix } from "./matrix.js";
import { PictureLane } from "./picture_lane.js";
import { lanesOf, Plot } from "./plot.js";
import { cursorsText, entryText } from "./readout.js";
import { drawRuler, extentOf } from "./ruler.js";
import { LevelLane } from "./step_lanes.js";
import { Targets } from "./targets.js";
import { View } from "./view.js";

const LEAST_READABLE = 40; // pixels, of something that the user jumps to
const byId = (id) => document.getElementById(id);

export class Timeline {
  constructor(data) {
    const lanes = lanesOf(data.lanes);
    this.view = new View(data.origin, data.length);
    this.plot = new Plot(byId("plot"), this.view, lanes);
    this.headings = lanes.filter((lane) => lane instanceof Heading);
    this.lanes = lanes.filter((lane) => !(lane instanceof Heading));
    this.targets = new Targets(lanes, data.worstCases);
    this.cursors = { a: null, b: null };
    this.moving = "a"; // the cursor that a click or a key moves
    this.lane = null;
    this.target = null;
    this.isAtTheTarget = true; // until a cursor moves
    this.onDraw = () => {};
    this.matrices = lanes
      .filter((lane) => lane instanceof PictureLane)
      .map((lane) => new Matrix(byId("matrices"), lane, this.nameOf(lane), () => this.draw()));
  }

  get time() {
    return this.cursors[this.moving];
  }

  get entries() {
    return this.lane && this.time !== null ? this.lane.read(this.time, this.view) : [];
  }

  nameOf(lane) {
    const heading = this.headings[lane.chip];
    return heading ? `${heading.name} ${lane.name}` : lane.name;
  }

  describe(lane, entries) {
    const texts = entries.map((entry) => entryText(entry, this.view.origin));
    return `${this.nameOf(lane)}: ${texts.join("\n") || "nothing"}`;
  }

  draw() {
    const { view, lane, entries, cursors, target } = this;
    this.plot.draw({ lane, entries, cursors, target });
    drawRuler(target, view);
    const time = this.time ?? view.length;
    const when = this.time === null ? "at the end" : `at ${instant(time + view.origin)}`;
    for (const matrix of this.matrices) matrix.draw(time, when);
    const ends = [view.from, view.to].map((end) => end + view.origin);
    const [from, to] = ends.map((end) => tick(end, view.span / 200, Math.max(...ends.map(Math.abs))));
    byId("view").textContent = `${from} to ${to} (${duration(view.span)})`;
    byId("cursors").textContent = cursorsText(cursors, view.origin);
    byId("reading").textContent = lane && this.time !== null ? this.describe(lane, entries) : "";
    for (const name of ["a", "b"]) {
      document.querySelector(`[data-key="${name}"]`).setAttribute("aria-pressed", name === this.moving);
    }
    for (const row of document.querySelectorAll("tr[data-target]")) {
      row.classList.toggle("chosen", row.dataset.target === target?.id);
    }
    this.onDraw();
  }

  revealLane(lane = this.lane) {
    if (lane) this.plot.reveal(lane, byId("ruler").offsetHeight, byId("readout").offsetHeight);
  }

  /** A failure opens on its finding, a healthy capture on what the LEDs did, and a bare bus on its first transfer. */
  open() {
    const first = this.targets.get(byId("first")?.dataset.target);
    const hasLight = this.lanes.some((lane) => lane instanceof LevelLane || lane instanceof PictureLane);
    const commands = this.lanes.find(({ hasCommands }) => hasCommands);
    if (first) this.choose(first);
    else if (!hasLight && commands) this.view.showAround(commands.track.starts[0], commands.track.ends[0]);
  }

  choose(target) {
    if (!target) return;
    this.target = target;
    this.isAtTheTarget = true;
    this.view.makeRoomFor(...extentOf(target));
    this.view.showAround(...extentOf(target));
  }

  /** On from the ruler's target, or from the cursor if that has moved since. */
  stepFinding(direction, skipsRepeats) {
    const nearby = !this.isAtTheTarget && this.time !== null && this.targets.beyondTime(this.time, direction);
    this.choose(nearby || this.targets.beyond(this.target, direction, skipsRepeats));
  }

  revealTarget() {
    this.revealLane(this.lanes.find(({ chip }) => chip === this.target?.chip));
  }

  place(lane, time) {
    this.lane = lane;
    this.isAtTheTarget = false;
    this.cursors[this.moving] = Math.round(Math.max(0, Math.min(time, this.view.length)));
    this.view.reveal(this.time);
  }

  /** As `place`, and zoomed so that what is there can be read. */
  jump(lane, time) {
    this.place(lane, time);
    const [entry] = this.entries;
    const length = entry ? entry.end - entry.start : Infinity;
    const isReadable = length >= LEAST_READABLE * this.view.timePerPixel && length <= this.view.span;
    if (Number.isFinite(length) && !(isReadable && this.view.holds(entry.end))) this.zoomToEntry();
  }

  zoomToEntry() {
    const [entry] = this.entries;
    if (entry && Number.isFinite(entry.end - entry.start)) this.view.showAround(entry.start, entry.end);
    else this.zoom(0.25);
  }

  zoomToSelection() {
    const { a, b } = this.cursors;
    if (a !== null && b !== null && a !== b) this.view.showAround(Math.min(a, b), Math.max(a, b));
    else this.zoomToEntry();
  }

  zoom(factor) {
    const { view, time } = this;
    view.zoom(factor, time !== null && view.holds(time) ? time : (view.from + view.to) / 2);
  }

  /** From the cursor if it shows, and otherwise from the side of the view. */
  startingTime(direction) {
    const { view, time } = this;
    if (time !== null && view.holds(time)) return time;
    return direction > 0 ? Math.floor(view.from) - 1 : Math.ceil(view.to) + 1;
  }

  useCursor(name) {
    this.cursors[name] ??= this.time;
    this.moving = name;
  }

  clear() {
    this.cursors = { a: null, b: null };
    this.moving = "a";
    this.target = null;
  }

  stepLane(direction) {
    const place = this.lanes.indexOf(this.lane) + direction;
    const lane = this.lanes[Math.max(0, Math.min(place, this.lanes.length - 1))];
    this.place(lane, this.time ?? (this.view.from + this.view.to) / 2);
  }

  stepCursor(direction) {
    const lane = this.lane ?? this.lanes[0];
    const time = lane.stopBeyond(this.startingTime(direction), direction, this.view);
    if (time !== undefined) this.place(lane, time);
  }

  /** In the chosen lane if it has commands, or else in the chosen chip's, or else in any. */
  stepCommand(direction) {
    const all = this.lanes.filter(({ hasCommands }) => hasCommands);
    const own = all.filter(({ chip }) => chip === this.lane?.chip);
    const lane = all.includes(this.lane) ? this.lane : (own[0] ?? all[0]);
    const time = lane?.stopBeyond(this.startingTime(direction), direction, this.view);
    if (time !== undefined) this.jump(lane, time);
  }

  /** To a time, or to the next entry that holds the text. False if there is none. */
  goTo(wanted) {
    const time = parseTime(wanted);
    if (time !== null) {
      const own = time - this.view.origin;
      const isInside = own >= 0 && own <= this.view.length;
      if (isInside) this.place(this.lane ?? this.lanes[0], own);
      return isInside;
    }
    const text = wanted.trim().toLowerCase();
    for (const after of [this.time ?? -Infinity, -Infinity]) {
      const hits = this.lanes.map((lane) => [lane, lane.find(text, after)]).filter(([, at]) => at !== undefined);
      const [first] = hits.sort((one, other) => one[1] - other[1]);
      if (first) {
        const [lane, at] = first;
        if (lane instanceof PictureLane) lane.chosen = Math.max(lane.cells.cellWith(text, at), 0);
        this.jump(lane, at);
        return true;
      }
    }
    return false;
  }
}
