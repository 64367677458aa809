// What every row of the timeline can do.

import { beyond, nearest } from "./track.js";

export class Lane {
  constructor({ name, chip }, height) {
    this.name = name;
    this.chip = chip;
    this.height = height;
    this.top = 0; // the plot sets it
    this.stops = []; // the sorted times that the cursor steps through
  }

  draw(_pen, _view) {}

  /** What holds at that time: entries of {text, start, end}. An end that is not known is infinite. */
  read(_time, _view, _cell) {
    return [];
  }

  /** In a lane of many LEDs: the one at that height. */
  cellAt(_time, _y) {
    return undefined;
  }

  /** The time of the first entry after `time` that holds the lower-case text, if there is one. */
  find(_text, _time) {
    return undefined;
  }

  stopBeyond(time, direction, _view) {
    return beyond(this.stops, time, direction);
  }

  snap(time, slack, view) {
    return nearest([this.stopBeyond(time + 1, -1, view), this.stopBeyond(time, 1, view)], time, slack);
  }
}

export class Heading extends Lane {
  constructor(data) {
    super(data, 26);
  }
}

export function mentions(text) {
  return (value) => value.texts[0].toLowerCase().includes(text);
}
