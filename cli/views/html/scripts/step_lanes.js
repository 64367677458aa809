// Values that hold until the next one: states in words, and currents or duties as a plot.

import { Lane, mentions } from "./lane.js";
import { beyond, Track } from "./track.js";

const LEAST_PULSE = 3; // pixels; with less for each, the mean says more than the switching does

/** Calls back for each step that shows. Those within one pixel come together, as the first index and the last. */
function eachStretch(track, view, draw) {
  let first = Math.max(track.indexAt(view.from), 0);
  while (first < track.count && track.starts[first] <= view.to) {
    const left = view.x(track.starts[first]);
    const withinThePixel = track.indexAt(view.timeAt(left + 1)) - 1;
    const last = left < view.left ? first : Math.max(withinThePixel, first);
    draw(left, view.x(track.until(last)), first, last);
    first = last + 1;
  }
}

function entryAt(track, time) {
  const index = track.indexAt(time);
  if (index < 0) return { text: "unknown", start: -Infinity, end: track.until(index) };
  const start = track.starts[index] > 0 ? track.starts[index] : -Infinity;
  return { text: track.value(index).texts[0], start, end: track.until(index) };
}

export function higher(one, other) {
  return other.number > one.number ? other : one;
}

export class WordLane extends Lane {
  constructor(data) {
    super(data, 26);
    this.track = new Track(data.track);
    this.stops = this.track.starts;
  }

  draw(pen, view) {
    const [top, height] = [this.top + 4, this.height - 8];
    eachStretch(this.track, view, (left, right, first) => {
      const { texts, isUnknown } = this.track.value(first);
      if (isUnknown) {
        pen.hatch(left, right, top, height, texts);
        return;
      }
      const isOff = texts.at(-1) === "off";
      if (!isOff) pen.fill(left, right, top, height, "panel");
      pen.outline(left, right, top, height, "rule");
      pen.label(texts, left, right, top + height / 2, isOff ? "muted" : "ink");
    });
  }

  read(time) {
    return [entryAt(this.track, time)];
  }

  find(text, time) {
    return this.track.find(mentions(text), time);
  }
}

export class LevelLane extends Lane {
  constructor(data, height) {
    super(data, height);
    this.kind = data.kind;
    this.names = data.names.map((name) => name.toLowerCase());
    this.mean = new Track(data.track);
    this.switching = data.switching ? new Track(data.switching) : null;
    this.isInstant = data.isInstant;
    const values = this.mean.values.concat(this.switching?.values ?? []);
    this.highest = values.reduce(higher, { number: 0 }); // at the top of the lane
  }

  get most() {
    return this.highest.number || 1;
  }

  get scale() {
    return this.highest.number ? `0 to ${this.highest.texts.at(-1)}` : "";
  }

  trackIn(view) {
    if (!this.switching) return this.mean;
    const changes = this.switching.indexAt(view.to) - this.switching.indexAt(view.from);
    return this.isInstant || changes * LEAST_PULSE < view.right - view.left ? this.switching : this.mean;
  }

  y(number) {
    const height = this.height - 8;
    return this.top + 4 + height - Math.max(number ? 2 : 0, (number / this.most) * height);
  }

  draw(pen, view) {
    const track = this.trackIn(view);
    const bottom = this.y(0);
    eachStretch(track, view, (left, right, first, last) => {
      let low = Infinity;
      let high = -Infinity;
      for (let index = first; index <= last; index++) {
        const number = track.value(index).number ?? Number.NaN;
        low = Math.min(low, number);
        high = Math.max(high, number);
      }
      const { texts } = track.value(first);
      if (Number.isNaN(high)) {
        pen.hatch(left, right, this.top + 4, this.height - 8, texts);
        return;
      }
      pen.fill(left, right, this.y(high), bottom - this.y(high), "glow");
      pen.fill(left, right, this.y(high) - 0.5, this.y(low) - this.y(high) + 1.5, high ? "light" : "muted");
      const middle = high > this.most / 2 ? this.y(high) + 9 : this.y(high) - 7;
      if (first === last) pen.label(texts, left, right, middle, high ? "ink" : "muted");
    });
  }

  read(time, view) {
    const mean = entryAt(this.mean, time);
    const now = this.switching ? entryAt(this.switching, time) : mean;
    if (now.text === mean.text) return [mean];
    const both = [
      { ...now, text: `${now.text} at this instant` },
      { ...mean, text: `${mean.text} on average` },
    ];
    return this.trackIn(view) === this.mean ? both.reverse() : both;
  }

  stopBeyond(time, direction, view) {
    return beyond(this.trackIn(view).starts, time, direction);
  }

  find(text, time) {
    return this.mean.find(this.names.includes(text) ? () => true : mentions(text), time);
  }
}
