// Drawing on a canvas, in the page's colours. A colour is the name of a CSS variable, or starts with "#".

const LEAST_LABEL = 7; // pixels
const LONGEST_LABEL = 240; // characters; no screen fits more

export class Pen {
  /** It sizes the canvas, and so clears it. */
  constructor(canvas, width, height) {
    const scale = Math.max(window.devicePixelRatio, 2);
    canvas.style.height = `${height}px`;
    canvas.width = width * scale;
    canvas.height = height * scale;
    this.styles = getComputedStyle(document.documentElement);
    this.colours = new Map();
    this.context = canvas.getContext("2d");
    this.context.scale(scale, scale);
    this.context.font = `12px ${getComputedStyle(document.body).fontFamily}`;
    this.context.textBaseline = "middle";
    this.left = 0;
    this.right = width;
  }

  colour(name) {
    if (name.startsWith("#")) return name;
    if (!this.colours.has(name)) this.colours.set(name, this.styles.getPropertyValue(`--${name}`));
    return this.colours.get(name);
  }

  clipped(left, right, top, height, draw) {
    this.context.save();
    this.context.beginPath();
    this.context.rect(left, top, right - left, height);
    this.context.clip();
    draw();
    this.context.restore();
  }

  fill(left, right, top, height, colour) {
    this.context.fillStyle = this.colour(colour);
    this.context.fillRect(left, top, Math.max(right - left, 1), height);
  }

  outline(left, right, top, height, colour) {
    this.context.strokeStyle = this.colour(colour);
    this.context.strokeRect(left + 0.5, top + 0.5, Math.max(right - left - 1, 0.5), height - 1);
  }

  line(x1, y1, x2, y2, colour, dash = []) {
    const { context } = this;
    context.beginPath();
    context.setLineDash(dash);
    context.strokeStyle = this.colour(colour);
    context.moveTo(x1, y1);
    context.lineTo(x2, y2);
    context.stroke();
    context.setLineDash([]);
  }

  widthOf(text) {
    return this.context.measureText(text).width;
  }

  text(text, x, y, colour, align = "left") {
    this.context.fillStyle = this.colour(colour);
    this.context.textAlign = align;
    this.context.fillText(text, x, y);
  }

  /** The text with its end cut off, if it is wider than that. */
  fitted(text, room) {
    let shown = text.slice(0, LONGEST_LABEL);
    if (this.widthOf(shown) <= room) return shown;
    while (shown && this.widthOf(`${shown}…`) > room) shown = shown.slice(0, Math.floor(shown.length * 0.93));
    return `${shown}…`;
  }

  /** Its words in at most so many lines of that width. */
  wrapped(text, room, most) {
    const lines = [];
    for (const word of text.split(" ")) {
      const longer = `${lines.at(-1)} ${word}`;
      if (lines.length === most || (lines.length && this.widthOf(longer) <= room)) lines[lines.length - 1] = longer;
      else lines.push(word);
    }
    return lines.map((line) => this.fitted(line, room));
  }

  /** The longest of the texts that fits, centred in what shows of the span. */
  label(texts, left, right, middle, colour) {
    const first = Math.max(left, this.left);
    const room = Math.min(right, this.right) - first;
    if (room < LEAST_LABEL) return;
    let shown = texts.find(
      (text) => text.length < LONGEST_LABEL && (text.length === 1 || this.widthOf(text) <= room - 2),
    );
    const hasRoomToSpare = room > 2 * this.widthOf(shown ?? "") + 120;
    if (shown !== texts[0] && hasRoomToSpare) shown = this.fitted(texts[0], room - 8);
    if (shown) this.text(shown, first + room / 2, middle, colour, "center");
  }

  hatch(left, right, top, height, texts = []) {
    const first = Math.max(left, this.left);
    const last = Math.min(right, this.right);
    if (last <= first) return;
    this.clipped(first, last, top, height, () => {
      for (let x = first - (first % 7) - 7 * Math.ceil(height / 7); x < last; x += 7) {
        this.line(x, top + height, x + height, top, "rule");
      }
    });
    this.label(texts, first, last, top + height / 2, "muted");
  }
}
