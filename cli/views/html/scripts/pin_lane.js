// A pin's waveform. A burst stands for edges that were not kept.

import { duration } from "./format.js";
import { Lane } from "./lane.js";
import { countUpTo } from "./track.js";

const MOST_GLITCHES = 2000;

export class PinLane extends Lane {
  constructor(data) {
    super(data, 36);
    this.gaps = data.gaps;
    this.bursts = new Map(); // by their first edge
    for (const [first, span, edges, shortestAt, shortest] of data.bursts) {
      this.bursts.set(first, { last: first + span, edges, shortestAt: first + shortestAt, shortest });
    }
    let time = 0;
    const edges = data.steps.map((step) => {
      time += step * data.unit;
      return time;
    });
    this.stops = Float64Array.from(edges.concat([...this.bursts.keys()])).sort();
    this.levels = new Uint8Array(this.stops.length + 1); // before each stop
    this.levels[0] = data.initial;
    this.stops.forEach((stop, index) => {
      this.levels[index + 1] = this.levels[index] ^ ((this.bursts.get(stop)?.edges ?? 1) & 1);
    });
    this.glitches = this.findGlitches();
  }

  /** Pulses that are far shorter than the usual burst's shortest, and that nobody could find by looking. */
  findGlitches() {
    const lengths = [...this.bursts.values()].map((burst) => burst.shortest).sort((a, b) => a - b);
    const usual = lengths[lengths.length >> 1];
    const glitches = [];
    this.stops.forEach((stop, index) => {
      const burst = this.bursts.get(stop);
      const length = burst?.shortest ?? this.stops[index + 1] - stop;
      if (4 * length < usual) glitches.push(burst?.shortestAt ?? stop);
    });
    return glitches.slice(0, MOST_GLITCHES);
  }

  lastEdgeOf(index) {
    return this.bursts.get(this.stops[index])?.last ?? this.stops[index];
  }

  y(level) {
    return this.top + (level ? 8.5 : this.height - 6.5);
  }

  draw(pen, view) {
    const { stops, levels } = this;
    const { context } = pen;
    const blocks = [];
    let index = Math.max(countUpTo(stops, view.from) - 1, 0);
    let left = view.left;
    let uprights = 0;
    context.beginPath();
    while (index < stops.length && stops[index] <= view.to) {
      // Whatever falls into one pixel is one upright line, so no pulse is too short to show.
      const first = Math.round(view.x(stops[index])) + 0.5;
      const next = Math.max(countUpTo(stops, view.timeAt(first)), index + 1);
      const last = Math.round(view.x(this.lastEdgeOf(next - 1))) + 0.5;
      context.moveTo(Math.min(left, first), this.y(levels[index]));
      context.lineTo(first, this.y(levels[index]));
      context.moveTo(first, this.y(0));
      context.lineTo(first, this.y(1));
      if (last > first && this.bursts.has(stops[next - 1]))
        blocks.push([first, last, this.bursts.get(stops[next - 1])]);
      left = last;
      index = next;
      uprights++;
    }
    context.moveTo(left, this.y(levels[index]));
    context.lineTo(view.right, this.y(levels[index]));
    context.strokeStyle = pen.colour(uprights > view.right / 3 ? "muted" : "ink");
    context.stroke();
    for (const [first, last, burst] of blocks) this.drawBurst(pen, view, first, last, burst);
    for (const time of this.glitches) pen.text("▼", view.x(time), this.top + 5, "warning", "center");
    for (const [start, end] of this.gaps) {
      pen.fill(view.x(start), view.x(end), this.top, this.height, "paper");
      pen.hatch(view.x(start), view.x(end), this.top, this.height, ["not recorded"]);
    }
  }

  drawBurst(pen, view, first, last, burst) {
    const height = this.y(0) - this.y(1);
    const isWide = last - first > 3;
    pen.fill(first, last, this.y(1), height, isWide ? "rule" : "muted");
    if (!isWide) return;
    pen.outline(view.x(burst.shortestAt), view.x(burst.shortestAt + burst.shortest), this.y(1), height, "muted");
    pen.label([`${burst.edges} edges, not kept`], first, last, this.y(1) + height / 2, "ink");
  }

  read(time) {
    const gap = this.gaps.find(([start, end]) => start <= time && time < end);
    if (gap) return [{ text: "not recorded", start: gap[0], end: gap[1] }];
    const count = countUpTo(this.stops, time);
    const burst = this.bursts.get(this.stops[count - 1]);
    if (burst && time < burst.last) {
      const text = `${burst.edges} edges, not kept; the shortest pulse is ${duration(burst.shortest)}`;
      return [{ text, start: this.stops[count - 1], end: burst.last }];
    }
    let start = count ? this.lastEdgeOf(count - 1) : -Infinity;
    let end = this.stops[count] ?? Infinity;
    if (this.gaps.some(([, last]) => start <= last && last <= time)) start = -Infinity;
    if (this.gaps.some(([first]) => time < first && first <= end)) end = Infinity;
    return [{ text: this.levels[count] ? "high" : "low", start, end }];
  }
}
