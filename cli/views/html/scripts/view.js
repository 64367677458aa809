// The stretch of time that shows, and where a time lies on the canvas.

const NARROWEST = 2000;
const FAR = 1e5; // pixels; a canvas draws badly much further out

export class View {
  constructor(origin, length) {
    this.origin = origin;
    this.length = length;
    this.earliest = 0; // these two also hold what is measured across the timeline's ends
    this.latest = length;
    this.from = 0;
    this.to = length;
    this.left = 0;
    this.right = 1;
  }

  get span() {
    return this.to - this.from;
  }

  get timePerPixel() {
    return this.span / (this.right - this.left);
  }

  x(time) {
    return Math.max(-FAR, Math.min(FAR, this.left + (time - this.from) / this.timePerPixel));
  }

  timeAt(x) {
    return this.from + (x - this.left) * this.timePerPixel;
  }

  show(start, end) {
    const span = Math.min(Math.max(end - start, NARROWEST), this.latest - this.earliest);
    this.from = Math.max(this.earliest, Math.min((start + end - span) / 2, this.latest - span));
    this.to = this.from + span;
  }

  showAll() {
    this.show(0, this.length);
  }

  makeRoomFor(start, end) {
    const margin = Math.max((end - start) / 10, this.length / 100);
    if (start < 0) this.earliest = Math.min(this.earliest, start - margin);
    if (end >= this.length) this.latest = Math.max(this.latest, end + margin);
  }

  /** With room on both sides. */
  showAround(start, end) {
    const margin = (end - start) * 0.6 || Math.min(this.length / 20, 2e9);
    this.show(start - margin, end + margin);
  }

  zoom(factor, about) {
    if (factor > 1 || this.span > NARROWEST) {
      this.show(about - (about - this.from) * factor, about + (this.to - about) * factor);
    }
  }

  pan(by) {
    this.show(this.from + by, this.to + by);
  }

  holds(time) {
    return this.from <= time && time <= this.to;
  }

  reveal(time) {
    if (!this.holds(time)) this.pan(time - (this.from + this.to) / 2);
  }
}
