// Many LEDs side by side: a strip's pixels, or a matrix driver's currents.
// A colour is 0xRRGGBB as a screen must show it, or UNKNOWN.

import { Track } from "./track.js";

export const UNKNOWN = -1;
const AMBER = [255, 200, 80];
const MOST_CACHED_PIXELS = 2e7;
// An LED's light is linear in its value and a screen's is not, so a dim colour must be raised to look the same.
const ON_A_SCREEN = Array.from({ length: 256 }, (_, value) => Math.round(255 * (value / 255) ** (1 / 2.2)));

function packed([red, green, blue]) {
  return (red << 16) | (green << 8) | blue;
}

/** Unknown ranks below dark. */
export function brightness(colour) {
  return colour < 0 ? -1 : (colour >> 16) + ((colour >> 8) & 255) + (colour & 255);
}

function screenColour(text) {
  if (!text.startsWith("#")) return UNKNOWN;
  const byte = (at) => Number.parseInt(text.slice(at, at + 2) || "0", 16);
  return packed([1, 3, 5].map((at) => ON_A_SCREEN[Math.min(byte(at) + byte(7), 255)]));
}

/** Of a text like "#ff0000 #000000*7". */
function runsOf(text) {
  if (typeof text !== "string" || text === "unknown") return [];
  return text.split(" ").map((word) => {
    const [colour, count] = word.split("*");
    return [colour, Number(count ?? 1)];
  });
}

export class StripCells {
  constructor(data) {
    this.track = new Track(data.track);
    this.stops = this.track.starts;
    this.count = this.track.values.reduce((most, text) => Math.max(most, this.lengthOf(text)), 1);
    this.columns = data.columns; // of a matrix
    this.isSerpentine = Boolean(data.isSerpentine);
    this.frames = new Map();
  }

  lengthOf(text) {
    return runsOf(text).reduce((sum, [, count]) => sum + count, 0);
  }

  frame(index) {
    const pick = this.track.picks[index];
    if (!this.frames.has(pick)) {
      if (this.frames.size * this.count > MOST_CACHED_PIXELS) this.frames.clear();
      const colours = new Int32Array(this.count).fill(UNKNOWN);
      let cell = 0;
      for (const [colour, count] of runsOf(this.track.value(index))) {
        colours.fill(screenColour(colour), cell, cell + count);
        cell += count;
      }
      this.frames.set(pick, colours);
    }
    return this.frames.get(pick);
  }

  /** Each cell at its brightest in that time, so that no flash is too short to show. */
  brightest(from, to) {
    const first = this.track.indexAt(from);
    const colours = this.frame(first).slice();
    for (let index = first + 1; index <= this.track.indexAt(to); index++) {
      const frame = this.frame(index);
      for (let cell = 0; cell < frame.length; cell++) {
        if (brightness(frame[cell]) > brightness(colours[cell])) colours[cell] = frame[cell];
      }
    }
    return colours;
  }

  find(text, time) {
    return text.startsWith("#") ? this.track.find((colours) => colours.includes(text), time) : undefined;
  }

  /** The one that a search for the text has found, or -1. */
  cellWith(text, time) {
    let cell = 0;
    for (const [colour, count] of runsOf(this.track.value(this.track.indexAt(time)))) {
      if (colour.startsWith(text)) return cell;
      cell += count;
    }
    return -1;
  }

  /** Its row and its column, in a grid of that width. */
  placeOf(cell, columns) {
    const row = Math.floor(cell / columns);
    const along = cell % columns;
    return [row, this.isSerpentine && row % 2 ? columns - 1 - along : along];
  }

  nameOf(cell) {
    if (!this.columns) return `pixel ${cell}`;
    const [row, column] = this.placeOf(cell, this.columns);
    return `pixel ${cell} (row ${row}, column ${column})`;
  }

  textAt(cell, time) {
    const value = this.track.value(this.track.indexAt(time));
    let end = 0;
    for (const [colour, count] of runsOf(value)) {
      end += count;
      if (cell < end) return colour === "?" ? "unknown" : colour;
    }
    return this.track.picks[this.track.indexAt(time)] < 0 ? "not kept" : "unknown";
  }
}

export class LedCells {
  constructor(data) {
    this.names = data.names;
    this.tracks = data.tracks.map((track) => new Track(track));
    this.count = this.tracks.length;
    this.columns = data.columns;
    const times = Float64Array.from(this.tracks.flatMap((track) => [...track.starts])).sort();
    this.stops = times.filter((time, index) => time !== times[index - 1]);
    const values = this.tracks.flatMap((track) => track.values);
    this.most = values.reduce((most, { number }) => Math.max(most, number ?? 0), 1e-9);
  }

  brightest(from, to) {
    return Int32Array.from(this.tracks, (track) => {
      let most = -1;
      for (let index = track.indexAt(from); index < track.count && !(track.starts[index] > to); index++) {
        most = Math.max(most, track.value(index).number ?? -1);
      }
      if (most < 0) return UNKNOWN;
      const level = (most / this.most) ** (1 / 2.2);
      return packed(AMBER.map((part) => Math.round(part * level)));
    });
  }

  /** The next change of the LED of that name. */
  find(text, time) {
    return this.tracks[this.cellWith(text)]?.find(() => true, time);
  }

  /** The one that a search for the text has found, or -1. */
  cellWith(text) {
    return this.names.findIndex((name) => name.toLowerCase() === text);
  }

  placeOf(cell, columns) {
    return [Math.floor(cell / columns), cell % columns];
  }

  nameOf(cell) {
    return this.names[cell];
  }

  textAt(cell, time) {
    const track = this.tracks[cell];
    return track.indexAt(time) < 0 ? "unknown" : track.value(track.indexAt(time)).texts[0];
  }
}
