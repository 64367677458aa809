// The canvas: an axis, the lanes with their names, and the cursors.

import { LedCells, StripCells } from "./cells.js";
import { tick } from "./format.js";
import { Heading } from "./lane.js";
import { Pen } from "./pen.js";
import { PictureLane } from "./picture_lane.js";
import { PinLane } from "./pin_lane.js";
import { SpanLane } from "./span_lane.js";
import { higher, LevelLane, WordLane } from "./step_lanes.js";

const AXIS = 26;
const GUTTER = 116;
const LINE = 14;
const NAME_ABOVE = 15; // on a narrow screen, where a gutter would take a third of it
const HIGHLIGHT = "#3884ff30"; // mostly clear, for both themes
const NARROW = 600;
const MOST_TALL_LEVELS = 6;

export function lanesOf(list) {
  const levelHeight = list.filter(({ type }) => type === "level").length > MOST_TALL_LEVELS ? 32 : 44;
  const makers = {
    heading: (data) => new Heading(data),
    pin: (data) => new PinLane(data),
    spans: (data) => new SpanLane(data),
    findings: (data) => new SpanLane(data),
    words: (data) => new WordLane(data),
    level: (data) => new LevelLane(data, levelHeight),
    strip: (data) => new PictureLane(data, new StripCells(data)),
    leds: (data) => new PictureLane(data, new LedCells(data)),
  };
  const lanes = list.map((data) => makers[data.type](data));
  const levels = lanes.filter((lane) => lane instanceof LevelLane);
  for (const lane of levels) {
    // A chip's LEDs share a scale, so that they can be compared by eye.
    const kin = levels.filter(({ chip, kind }) => chip === lane.chip && kind === lane.kind);
    lane.highest = kin.map(({ highest }) => highest).reduce(higher);
  }
  return lanes;
}

export class Plot {
  constructor(canvas, view, lanes) {
    this.canvas = canvas;
    this.view = view;
    this.lanes = lanes;
    this.layOut();
  }

  layOut() {
    const width = this.canvas.clientWidth || this.view.right; // it has none while the page is laid out for print
    this.isNarrow = width < NARROW;
    this.view.left = this.isNarrow ? 0 : GUTTER;
    this.view.right = width;
    this.height = AXIS;
    for (const lane of this.lanes) {
      lane.top = this.height + (this.isNarrow && !(lane instanceof Heading) ? NAME_ABOVE : 0);
      this.height = lane.top + lane.height;
    }
  }

  laneAt(y) {
    const lane = y < AXIS ? undefined : this.lanes.find(({ top, height }) => y < top + height);
    return lane instanceof Heading ? undefined : lane;
  }

  /** `selection` has the lane, its entries at the cursor, the cursors and the ruler's target. */
  draw(selection) {
    this.layOut();
    const { view } = this;
    const pen = new Pen(this.canvas, view.right, this.height);
    pen.fill(0, view.right, 0, this.height, "paper");
    pen.left = view.left;
    pen.clipped(view.left, view.right, 0, this.height, () => {
      this.drawAxis(pen);
      for (const lane of this.lanes) lane.draw(pen, view);
      this.coverTheOutside(pen);
      this.drawSelection(pen, selection);
    });
    if (!this.isNarrow) pen.fill(0, GUTTER, 0, this.height, "panel");
    for (const lane of this.lanes) this.drawName(pen, lane, lane === selection.lane);
  }

  drawAxis(pen) {
    const { view } = this;
    const largest = Math.max(Math.abs(view.from + view.origin), Math.abs(view.to + view.origin));
    const rough = view.timePerPixel * (pen.widthOf(tick(largest, view.span / 20, largest)) + 40);
    const decade = 10 ** Math.floor(Math.log10(rough));
    const step = Math.max(
      1,
      [1, 2, 5, 10].map((times) => times * decade).find((size) => size >= rough),
    );
    for (let time = Math.ceil((view.from + view.origin) / step) * step; time <= view.to + view.origin; time += step) {
      const x = Math.round(view.x(time - view.origin)) + 0.5;
      const text = tick(time, step, largest);
      pen.line(x, AXIS, x, this.height, "panel");
      pen.line(x, AXIS - 6, x, AXIS, "muted");
      if (x + 4 + pen.widthOf(text) < view.right) pen.text(text, x + 4, 12, "muted");
    }
  }

  /** What the lanes would draw there is not known. */
  coverTheOutside(pen) {
    const { view } = this;
    const outside = [];
    if (view.from < 0) outside.push([view.left, view.x(0)]);
    if (view.to > view.length) outside.push([view.x(view.length), view.right]);
    for (const lane of this.lanes.filter(({ hasFindings }) => !hasFindings)) {
      for (const [left, right] of outside) {
        pen.fill(left, right, lane.top, lane.height, "paper");
        pen.hatch(left, right, lane.top, lane.height, ["outside this report"]);
      }
    }
  }

  drawSelection(pen, { lane, entries, cursors, target }) {
    const { view } = this;
    const [entry] = entries;
    if (entry && Number.isFinite(entry.end - entry.start)) {
      pen.fill(view.x(entry.start), view.x(entry.end), lane.top, lane.height, HIGHLIGHT);
    }
    for (const time of target ? [target.start, target.end] : []) {
      pen.line(view.x(time), 0, view.x(time), this.height, target.style, [4, 3]);
    }
    for (const [name, time] of Object.entries(cursors)) {
      if (time === null) continue;
      const x = Math.round(view.x(time)) + 0.5;
      pen.line(x, AXIS - 10, x, this.height, "link");
      pen.fill(x - 7, x + 7, AXIS - 14, 14, "link");
      pen.text(name.toUpperCase(), x, AXIS - 6, "paper", "center");
    }
  }

  drawName(pen, lane, isChosen) {
    const { right } = this.view;
    if (lane instanceof Heading) {
      pen.fill(0, right, lane.top, lane.height, "rule");
      pen.text(pen.fitted(lane.name, right - 16), 8, lane.top + lane.height / 2, "ink");
      return;
    }
    const top = lane.top - (this.isNarrow ? NAME_ABOVE : 0);
    const [width, height] = this.isNarrow ? [right, NAME_ABOVE] : [GUTTER, lane.height];
    pen.fill(0, width, top, height, isChosen ? "span" : "panel");
    pen.line(0, top + 0.5, right, top + 0.5, "rule");
    const hasScaleBelow = Boolean(lane.scale) && !this.isNarrow;
    const lines = pen.wrapped(lane.name, width - 12, Math.floor(height / LINE) - Number(hasScaleBelow));
    const middle = top + height / 2 + 1 - (hasScaleBelow ? LINE / 2 : 0);
    const y = (place) => middle + (place - (lines.length - 1) / 2) * LINE;
    lines.forEach((line, place) => {
      pen.text(line, 8, y(place), "ink");
    });
    if (hasScaleBelow) pen.text(lane.scale, 8, y(lines.length), "muted");
    else if (lane.scale) pen.text(lane.scale, width - 6, middle, "muted", "right");
  }

  /** Scrolls the page until the lane is clear of what sticks to the window's top and bottom. */
  reveal(lane, above, below) {
    const top = this.canvas.getBoundingClientRect().top + lane.top;
    const tooHigh = Math.min(top - NAME_ABOVE - above, 0);
    const tooLow = Math.max(top + lane.height + below - window.innerHeight, 0);
    window.scrollBy(0, tooHigh || tooLow);
  }
}
