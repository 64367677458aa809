// Many LEDs at one moment, in their rows and columns. A plain strip is wrapped like text.

import { UNKNOWN } from "./cells.js";
import { Pen } from "./pen.js";

const LARGEST_CELL = 26;
const LEAST_STRIP_CELL = 16;
const MOVES = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] };

export class Matrix {
  /** `onChoice` is called when the user has chosen one of the lane's cells. */
  constructor(parent, lane, title, onChoice) {
    this.parent = parent;
    this.lane = lane;
    this.title = title;
    this.caption = document.createElement("figcaption");
    this.caption.setAttribute("aria-live", "polite");
    this.canvas = document.createElement("canvas");
    this.canvas.tabIndex = 0;
    this.canvas.setAttribute("role", "application");
    this.canvas.setAttribute("aria-label", `${title}. The arrow keys choose one.`);
    parent.appendChild(document.createElement("figure")).append(this.caption, this.canvas);
    const choose = (cell) => {
      if (cell >= 0) lane.chosen = cell;
      onChoice();
    };
    this.canvas.addEventListener("click", (event) => choose(this.cellUnder(event)));
    this.canvas.addEventListener("pointermove", (event) => this.describe(this.cellUnder(event)));
    this.canvas.addEventListener("pointerleave", () => this.describe(lane.chosen));
    this.canvas.addEventListener("keydown", (event) => {
      const move = MOVES[event.key];
      if (!move) return;
      event.preventDefault();
      const [row, column] = lane.cells.placeOf(lane.chosen, this.columns);
      choose(this.cellAt(row + move[0], column + move[1]));
    });
  }

  /** Negative if there is none. */
  cellAt(row, column) {
    const { cells } = this.lane;
    if (column < 0 || column >= this.columns) return -1;
    const [, along] = cells.placeOf(row * this.columns + column, this.columns); // mirroring twice undoes it
    const cell = row * this.columns + along;
    return cell < cells.count ? cell : -1;
  }

  cellUnder({ offsetX, offsetY }) {
    return this.cellAt(Math.floor(offsetY / this.size), Math.floor(offsetX / this.size));
  }

  describe(cell) {
    const [{ text }] = this.lane.read(this.time, null, cell < 0 ? this.lane.chosen : cell);
    this.caption.textContent = `${this.title} ${this.when}. ${text}`;
  }

  draw(time, when) {
    const { cells, chosen } = this.lane;
    const room = this.parent.clientWidth || 600;
    this.time = time;
    this.when = when;
    this.columns = cells.columns ?? Math.min(cells.count, 10 * Math.floor(room / LEAST_STRIP_CELL / 10) || 10);
    this.size = Math.min(LARGEST_CELL, room / this.columns);
    const { size, columns } = this;
    const gap = size > 6 ? 1 : 0;
    this.canvas.style.width = `${size * columns}px`;
    const pen = new Pen(this.canvas, size * columns, size * Math.ceil(cells.count / columns));
    const boxOf = (cell) => {
      const [row, column] = cells.placeOf(cell, columns);
      return [column * size + gap, (column + 1) * size - gap, row * size + gap, size - 2 * gap];
    };
    cells.brightest(time, time).forEach((colour, cell) => {
      if (colour === UNKNOWN) pen.hatch(...boxOf(cell));
      else pen.fill(...boxOf(cell), `#${colour.toString(16).padStart(6, "0")}`);
      if (gap) pen.outline(...boxOf(cell), "rule");
    });
    pen.context.lineWidth = 2;
    pen.outline(...boxOf(chosen), "link");
    this.describe(chosen);
  }
}
