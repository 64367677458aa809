// Things with a start and an end: bits, fields, commands and findings.

import { MARKS } from "./format.js";
import { Lane, mentions } from "./lane.js";
import { countUpTo, nearest, Track } from "./track.js";

const MOST_READ = 8;
// A graver one is drawn over the others.
const STYLES = ["", "ack", "nack", "accepted", "undecided", "warning", "error"];

export class SpanLane extends Lane {
  constructor(data) {
    super(data, 26);
    this.hasCommands = Boolean(data.hasCommands);
    this.hasFindings = data.type === "findings";
    this.track = new Track(data.track);
    this.stops = this.track.starts;
    this.styles = STYLES.filter((style) => !style || this.track.values.some((value) => value.style === style));
    let reach = -Infinity;
    this.reaches = this.track.ends.map((end) => {
      reach = Math.max(reach, end);
      return reach;
    });
  }

  /** A range of indices that holds every span which touches these times. */
  touching(from, to) {
    return [countUpTo(this.reaches, from - 1), countUpTo(this.track.starts, to)];
  }

  draw(pen, view) {
    const { track } = this;
    const [first, stop] = this.touching(view.from, view.to);
    const pixel = view.timePerPixel;
    for (const style of this.styles) {
      let coveredTo = -Infinity;
      for (let index = first; index < stop; index++) {
        const end = track.ends[index];
        if (end < coveredTo || end < view.from || (track.value(index).style ?? "") !== style) continue;
        coveredTo = Math.max(end, track.starts[index] + pixel);
        this.drawSpan(pen, view, index, style);
      }
    }
  }

  drawSpan(pen, view, index, style) {
    const { track } = this;
    const left = view.x(track.starts[index]);
    const right = Math.max(view.x(track.ends[index]), left + (this.hasFindings ? 3 : 1));
    const isNarrow = right - left < 6;
    const [top, height] = [this.top + 4, this.height - 8];
    const texts = track.value(index).texts.map((text) => (MARKS[style] ?? "") + text);
    if (isNarrow) pen.fill(left, right, top, height, style || "link");
    else {
      pen.fill(left, right, top, height, style ? "paper" : "span");
      pen.outline(left, right, top, height, style || "link");
      pen.label(texts, left, right, top + height / 2, style || "ink");
    }
    if (track.starts[index] === track.ends[index]) {
      // An instant, such as a START, has its name beside it.
      const next = Math.min(view.x(track.until(index)), right + pen.widthOf(texts[0]) + 6);
      pen.label(texts, right, next, top + height / 2, style || "ink");
    }
  }

  /** One that ends just then counts only if no other is there. */
  indicesAt(time) {
    const { starts, ends } = this.track;
    const [first, stop] = this.touching(time, time);
    const here = [];
    for (let index = first; index < stop; index++) {
      if (ends[index] >= time) here.push(index);
    }
    const going = here.filter((index) => ends[index] > time || starts[index] === time);
    return (going.length ? going : here).reverse().slice(0, MOST_READ);
  }

  read(time) {
    const { track } = this;
    return this.indicesAt(time).map((index) => {
      const { texts, style } = track.value(index);
      const text = this.hasFindings ? `${style} ${texts[0]}` : texts[0];
      return { text, start: track.starts[index], end: track.ends[index] };
    });
  }

  /** Inside a span it goes only to that span's start, so that the one which was aimed at is read. */
  snap(time, slack, view) {
    const [inside] = this.indicesAt(time);
    if (inside !== undefined) return nearest([this.track.starts[inside]], time, slack);
    const [before] = this.indicesAt(this.stopBeyond(time, -1, view) ?? -Infinity);
    return nearest([this.track.ends[before], this.stopBeyond(time, 1, view)], time, slack);
  }

  find(text, time) {
    return this.track.find(mentions(text), time);
  }
}
