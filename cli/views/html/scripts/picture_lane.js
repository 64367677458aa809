// Many LEDs over time, with the first at the top. Where several share a dot, the brightest shows.

import { brightness, UNKNOWN } from "./cells.js";
import { Lane } from "./lane.js";
import { countUpTo } from "./track.js";

const MOST_ROWS = 192;
const TALLEST_ROW = 16;

export class PictureLane extends Lane {
  constructor(data, cells) {
    const rows = Math.min(cells.count, MOST_ROWS);
    super(data, 8 + rows * Math.min(TALLEST_ROW, Math.floor(MOST_ROWS / rows)));
    this.height = Math.max(this.height, 30);
    this.cells = cells;
    this.rows = rows;
    this.stops = cells.stops;
    this.chosen = 0; // the cell that is read
    this.picture = document.createElement("canvas");
    this.pictureOf = "";
  }

  rowOf(cell) {
    return Math.floor((cell * this.rows) / this.cells.count);
  }

  draw(pen, view) {
    const width = Math.round(view.right - view.left);
    const key = [view.from, view.to, width].join();
    if (key !== this.pictureOf) this.paint(view, width);
    this.pictureOf = key;
    pen.hatch(view.left, view.right, this.top + 4, this.height - 8);
    pen.context.imageSmoothingEnabled = false;
    pen.context.drawImage(this.picture, view.left, this.top + 4, width, this.height - 8);
  }

  paint(view, width) {
    const image = new ImageData(width, this.rows);
    let column = [];
    let stopsBefore = "";
    for (let x = 0; x < width; x++) {
      const from = view.timeAt(view.left + x);
      const to = view.timeAt(view.left + x + 1);
      const stops = [countUpTo(this.stops, from), countUpTo(this.stops, to)].join();
      if (stops !== stopsBefore) column = this.inRows(this.cells.brightest(from, to));
      stopsBefore = stops;
      column.forEach((colour, row) => {
        if (colour === UNKNOWN) return;
        const at = 4 * (row * width + x);
        image.data[at] = colour >> 16;
        image.data[at + 1] = (colour >> 8) & 255;
        image.data[at + 2] = colour & 255;
        image.data[at + 3] = 255;
      });
    }
    this.picture.width = width;
    this.picture.height = this.rows;
    this.picture.getContext("2d").putImageData(image, 0, 0);
  }

  inRows(colours) {
    const rows = new Int32Array(this.rows).fill(UNKNOWN);
    colours.forEach((colour, cell) => {
      const row = this.rowOf(cell);
      if (brightness(colour) > brightness(rows[row])) rows[row] = colour;
    });
    return rows;
  }

  /** The one that shows there. Nobody can hit a row of one dot, so a brighter one beside it counts too. */
  cellAt(time, y) {
    const share = (y - this.top - 4) / (this.height - 8);
    const row = Math.max(0, Math.min(this.rows - 1, Math.floor(share * this.rows)));
    const reach = this.height < 2 * this.rows ? 1 : 0;
    const colours = this.cells.brightest(time, time);
    const inRow = [...colours.keys()].filter((cell) => Math.abs(this.rowOf(cell) - row) <= reach);
    return inRow.reduce((best, cell) => (brightness(colours[cell]) > brightness(colours[best]) ? cell : best));
  }

  find(text, time) {
    return this.cells.find(text, time);
  }

  read(time, _view, cell = this.chosen) {
    const text = `${this.cells.nameOf(cell)}: ${this.cells.textAt(cell, time)}`;
    return [{ text, start: -Infinity, end: Infinity }];
  }
}
