// Times are picoseconds from the start of the capture; `data.origin` puts them on the capture's own axis.
// This runs once for each chip, with `article` as that chip's part of the page.
const own = (id) => document.getElementById(id + article.dataset.suffix);
const data = JSON.parse(own("data").textContent);
const canvas = own("plot");
const pen = canvas.getContext("2d");
const GUTTER = 104, AXIS = 26, RULER = 46, NARROWEST = 2000, MOST_EDGES_AT_FIRST = 600;
const UNITS = [[1e12, "s"], [1e9, "ms"], [1e6, "µs"], [1e3, "ns"], [1, "ps"]];
const MARKS = { error: "✖ ", warning: "▲ ", undecided: "? ", pass: "✔ ", accepted: "✔ " };
const findings = Object.keys(data.targets).filter((id) => id.startsWith("finding"));
let from = 0, to = data.length, width = 0, colour = {}, chosen = null, drag = null;

const x = (time) => Math.max(-1e4, Math.min(1e5, GUTTER + ((time - from) / (to - from)) * (width - GUTTER)));
const timeAt = (px) => from + ((px - GUTTER) / (width - GUTTER)) * (to - from);
const unitOf = (ps) => UNITS.find(([size]) => Math.abs(ps) >= size) || UNITS[4];
const duration = (ps) => `${Number((ps / unitOf(ps)[0]).toPrecision(4))} ${unitOf(ps)[1]}`;

function instant(time, step) {
  const [size, unit] = unitOf(Math.max(Math.abs(from + data.origin), Math.abs(to + data.origin)));
  const decimals = Math.max(0, Math.min(12, Math.ceil(Math.log10(size / step) - 1e-9)));
  return `${((time + data.origin) / size).toFixed(decimals)} ${unit}`;
}

/** The number of sorted items that start at or before `time`. */
function countUpTo(items, time, startOf = (item) => item[0]) {
  let low = 0, high = items.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (startOf(items[middle]) <= time) low = middle + 1; else high = middle;
  }
  return low;
}

// Drawing primitives.

function box(left, right, top, height, fill, stroke) {
  const wide = Math.max(right - left, 1.5);
  if (fill) { pen.fillStyle = fill; pen.fillRect(left, top, wide, height); }
  if (stroke) { pen.strokeStyle = stroke; pen.strokeRect(left + 0.5, top + 0.5, wide - 1, height - 1); }
}

function line(x1, y1, x2, y2, stroke, dash = []) {
  pen.beginPath(); pen.setLineDash(dash); pen.strokeStyle = stroke;
  pen.moveTo(x1, y1); pen.lineTo(x2, y2); pen.stroke(); pen.setLineDash([]);
}

/** Centres the text in what shows of the span, shortened to fit. */
function label(text, left, right, middle, fill) {
  left = Math.max(left, GUTTER); right = Math.min(right, width);
  if (right - left < 18) return;
  const fits = (candidate) => pen.measureText(candidate).width <= right - left - 6;
  const brief = [text, text.split(" (")[0], text.split(":")[0]].filter((t) => !t.endsWith(" to") && t.length > 1).find(fits);
  const room = Math.floor((right - left - 14) / 7.5);
  const shown = brief || (room >= 8 ? text.slice(0, room) + "…" : "");
  pen.fillStyle = fill; pen.textAlign = "center"; pen.fillText(shown, (left + right) / 2, middle);
}

function hatch(left, right, top, height, text) {
  left = Math.max(left, GUTTER); right = Math.min(right, width);
  pen.save(); pen.beginPath(); pen.rect(left, top, right - left, height); pen.clip();
  for (let at = left - (left % 7) - height; at < right; at += 7) line(at, top + height, at + height, top, colour.rule);
  pen.restore();
  label(text, left, right, top + height / 2, colour.muted);
}

// Lanes: each has a name, a height, draw(top, height) and describe(time).

function pinLane(pin) {
  // Exact edges and bursts in one list of [first, last, edges, start of the shortest pulse, its length].
  let time = 0, level = pin.initial;
  const items = pin.steps.map((step) => [(time += step * pin.unit), time, 1]);
  for (const [first, span, edges, at, length] of pin.bursts) items.push([first, first + span, edges, first + at, length]);
  if (pin.bursts.length) items.sort((a, b) => a[0] - b[0]);
  const levels = items.map((item) => (level ^= item[2] & 1));
  const lengths = pin.bursts.map((burst) => burst[4]).sort((a, b) => a - b);
  const shortest = items.map((item, at) => (item[2] > 1 ? item.slice(3) : [item[0], items[at + 1]?.[0] - item[0]]));
  const glitches = shortest.filter(([, length]) => length * 4 < lengths[lengths.length >> 1]).slice(0, 2000);
  const levelBefore = (index) => (index ? levels[index - 1] : pin.initial);
  return {
    name: pin.name, height: 38,
    draw(top, height) {
      const y = (high) => top + (high ? 9.5 : height - 6.5);
      const begin = Math.max(countUpTo(items, from) - 1, 0);
      let index = begin, left = GUTTER;
      const dropped = [];
      pen.beginPath();
      while (index < items.length && items[index][0] <= to) {
        // Whatever falls into one pixel is one upright line, so no pulse is too short to show.
        const first = Math.round(x(items[index][0])) + 0.5;
        const next = Math.max(countUpTo(items, timeAt(first)), index + 1);
        const last = Math.round(x(items[next - 1][1])) + 0.5;
        pen.moveTo(left, y(levelBefore(index))); pen.lineTo(first, y(levelBefore(index)));
        pen.moveTo(first, y(0)); pen.lineTo(first, y(1));
        if (last > first && items[next - 1][2] > 1) dropped.push([first, last, items[next - 1]]);
        left = last; index = next;
      }
      pen.moveTo(left, y(levelBefore(index))); pen.lineTo(width, y(levelBefore(index)));
      pen.strokeStyle = index - begin > width / 2 ? colour.muted : colour.ink; pen.stroke();
      for (const [first, last, burst] of dropped) {
        box(first, last, y(1), y(0) - y(1), last - first > 3 ? colour.rule : colour.muted);
        if (last - first <= 3) continue;
        box(x(burst[3]), x(burst[3] + burst[4]), y(1), y(0) - y(1), colour.paper, colour.muted);
        label(`${burst[2]} edges, not kept`, first, last, (y(0) + y(1)) / 2, colour.ink);
      }
      pen.fillStyle = colour.warning; pen.textAlign = "center";
      for (const [time] of glitches) pen.fillText("▼", x(time), top + 4);
      for (const [first, last] of data.gaps) {
        box(x(first), x(last), top, height, colour.paper); hatch(x(first), x(last), top, height, "not recorded");
      }
    },
    describe(time) {
      const index = countUpTo(items, time), item = items[index - 1];
      if (item && item[1] > time) return `${item[2]} edges, not kept; the shortest pulse is ${duration(item[4])}`;
      const lasts = item && items[index] ? ` for ${duration(items[index][0] - item[1])}` : "";
      return (levelBefore(index) ? "high" : "low") + lasts;
    },
  };
}

function spanLane(name, spans) {
  const rank = (span) => ["accepted", "undecided", "warning", "error"].indexOf(span[3]);
  const worstLast = [...spans].sort((a, b) => rank(a) - rank(b));
  return {
    name, height: 28,
    draw(top, height) {
      let drawnTo = -Infinity;
      for (const [start, end, text, style] of worstLast) {
        if (start > to) continue;
        const left = x(start), right = x(end);
        if (end < from || (right < drawnTo + 0.5 && right - left < 2 && !style)) continue;
        drawnTo = right;
        box(left, Math.max(right, left + (style ? 3 : 2)), top + 4, height - 8, !style ? colour.span : right - left < 18 ? colour[style] : colour.paper, colour[style || "link"]);
        label((MARKS[style] || "") + text, left, right, top + height / 2, style ? colour[style] : colour.ink);
      }
    },
    describe(time) {
      const slack = ((to - from) / width) * 3;
      const here = spans.filter(([start, end]) => start - slack <= time && time <= end + slack);
      return here.slice(0, 3).map((span) => `${span[3]} ${span[2]}`.trim()).join("; ");
    },
  };
}

/** One column of steps, as [time, value, extremes] with no repeats. */
function column(steps, index) {
  const all = steps.map(([time, values, extremes]) => [time, values[index], extremes && extremes[index]]);
  return all.filter((step, at) => !at || step[2] || all[at - 1][2] || step[1] !== all[at - 1][1]);
}

function stepLane(name, steps, laneHeight, text, drawStep) {
  return {
    name, height: laneHeight,
    draw(top, height) {
      for (let at = Math.max(countUpTo(steps, from) - 1, 0); at < steps.length && steps[at][0] <= to; at++) {
        const [time, value, extremes] = steps[at];
        const left = x(time), right = x(at + 1 < steps.length ? steps[at + 1][0] : data.length);
        if (value === null || (extremes && extremes[0] === null)) hatch(left, right, top + 4, height - 8, "unknown");
        else drawStep(left, right, top + 4, height - 8, value, extremes || [value, value]);
      }
    },
    describe(time) {
      const step = steps[countUpTo(steps, time) - 1];
      if (!step || step[1] === null) return "unknown";
      return step[2] ? `between ${text(step[2][0])} and ${text(step[2][1])}, not kept` : text(step[1]);
    },
  };
}

const wordLane = (name, steps) => stepLane(name, steps, 26, String, (left, right, top, height, value, [low, high]) => {
  box(left, right, top, height, value === "off" ? null : colour.panel, colour.rule);
  label(low === high ? value : "changes, not kept", left, right, top + height / 2, value === "off" ? colour.muted : colour.ink);
});

function wordLanes({ kind, title, names }) {
  return names.map((name, index) => wordLane(names.length > 1 ? name : title.toLowerCase(), column(data.lanes[kind], index)));
}

function plotLanes({ kind, names, unit }) {
  const steps = data.lanes[kind], groups = new Map(), withUnit = (value) => (unit === "%" ? `${value}%` : `${value} ${unit}`);
  const most = steps.reduce((top, [, values, extremes]) => Math.max(top, ...values, ...(extremes || []).flat()), 0.001);
  names.forEach((led, index) => {  // LEDs that always agree share a lane
    const own = column(steps, index), key = JSON.stringify(own);
    groups.set(key, { own, leds: [...(groups.get(key)?.leds || []), led] });
  });
  return [...groups.values()].map(({ own, leds }) => {
    const name = leds.length === names.length && leds.length > 1 ? "all LEDs" : leds.length > 6 ? `${leds[0]} and ${leds.length - 1} more` : leds.join(" ");
    return stepLane(kind === "duty" ? `${name} duty` : name, own, Math.max(44, Math.ceil(name.split(" ").length / 2) * 14 + 6), withUnit, (left, right, top, height, ma, [low, high]) => {
      const y = (value) => top + height - Math.max(value ? 2 : 0, (value / most) * height);
      box(left, right, y(high), top + height - y(high), colour.glow);
      box(left, right, y(high) - 0.5, y(low) - y(high) + 1.5, high ? colour.light : colour.muted);
      if (low === high) label(withUnit(ma), left, right, ma / most > 0.5 ? y(ma) + 11 : y(ma) - 8, ma ? colour.ink : colour.muted);
    });
  });
}

/** A column for each change of a chain of pixels, with pixel 0 at the top. */
function pictureLane(name, { times, rows, cells, pixel_step: pixelStep, change_step: changeStep, names }) {
  const bytes = Uint8ClampedArray.from(atob(cells), (letter) => letter.charCodeAt(0));
  const picture = Object.assign(document.createElement("canvas"), { width: Math.max(times.length, 1), height: rows });
  times.forEach((_, at) => picture.getContext("2d").putImageData(new ImageData(bytes.slice(4 * rows * at, 4 * rows * (at + 1)), 1), at, 0));
  const laneHeight = 8 + rows * Math.max(1, Math.min(16, Math.floor(192 / rows)));
  return {
    name: names.length ? `${names.length} LEDs` : `${name} 0–${(rows - 1) * pixelStep}`, height: Math.max(laneHeight, 32),
    draw(top, height) {
      hatch(GUTTER, width, top + 4, height - 8, "");
      pen.imageSmoothingEnabled = false;
      for (let at = Math.max(countUpTo(times, from, (time) => time) - 1, 0); at < times.length && times[at] <= to; at++) {
        const left = Math.round(Math.max(x(times[at]), GUTTER)), right = Math.round(Math.min(x(times[at + 1] ?? data.length), width));
        if (right > left) pen.drawImage(picture, at, 0, 1, rows, left, top + 4, right - left, height - 8);
      }
    },
    describe(time, y) {
      const row = Math.max(0, Math.min(rows - 1, Math.floor(((y - 4) / (this.height - 8)) * rows)));
      const isKnown = bytes[4 * (rows * (countUpTo(times, time, (start) => start) - 1) + row) + 3];
      return `${names[row] || `pixel ${row * pixelStep}`}${isKnown ? "" : ", unknown"}${changeStep > 1 ? `; one change in ${changeStep} is kept` : ""}`;
    },
  };
}

/** A lane for each pin, since two can carry PWM at once. Condensed spans name no pin. */
function pwmSpans() {
  const pinOf = (span) => span[2].match(/^PWM on (\w+)/)?.[1] || "";
  return [...new Set(data.lanes.pwm.map(pinOf))].map((pin) => [`PWM ${pin}`, data.lanes.pwm.filter((span) => pinOf(span) === pin)]);
}

const lanes = [
  ...data.pins.map(pinLane),
  ...[["I2C", data.lanes.bus], ["frames", data.lanes.frames], ["commands", data.lanes.commands], ["mode", data.lanes.modes], ...pwmSpans()]
    .filter(([, spans]) => spans.length).map(([name, spans]) => spanLane(name, spans)),
  ...data.outputs.filter(({ form, kind }) => form === "plot" && !data.pictures[kind]).flatMap(plotLanes),
  ...Object.entries(data.pictures).map(([name, picture]) => pictureLane(name, picture)),
  ...(data.lanes.flicker.length ? [spanLane("flicker", data.lanes.flicker)] : []),
  ...data.outputs.filter(({ form }) => form === "words").flatMap(wordLanes),
  ...(data.lanes.undecided.length ? [spanLane("undecided", data.lanes.undecided)] : []),
  spanLane("findings", data.lanes.finding),
];
const lanesHeight = lanes.reduce((sum, lane) => sum + lane.height, 0);

function drawAxis(bottom) {
  const rough = ((to - from) / (width - GUTTER)) * 125, decade = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(1, [1, 2, 5, 10].map((n) => n * decade).find((size) => size >= rough));
  for (let tick = Math.ceil((from + data.origin) / step) * step - data.origin; tick <= to; tick += step) {
    const at = Math.round(x(tick)) + 0.5, text = instant(tick, step);
    line(at, AXIS - 6, at, bottom, colour.panel);
    line(at, AXIS - 6, at, AXIS, colour.muted);
    pen.fillStyle = colour.muted; pen.textAlign = "left";
    if (at + pen.measureText(text).width < width) pen.fillText(text, at + 4, 12);
  }
}

/** The measured interval, above the range in which it was allowed to end. */
function drawRuler({ span: [start, end], limits, label: text, allowed, style }, top) {
  const left = x(start), right = x(end), middle = top + 13, ink = colour[style];
  for (const at of [left, right]) line(at, AXIS, at, middle + 7, ink, [4, 3]);
  box(left, right, middle + 5, 3, ink);
  if (right < GUTTER || left > width) return;
  pen.font = "bold " + pen.font; pen.fillStyle = ink; pen.textAlign = "center";
  const half = pen.measureText(MARKS[style] + text).width / 2 + 4;
  pen.fillText(MARKS[style] + text, Math.max(GUTTER + half, Math.min(width - half, (left + right) / 2)), middle - 3);
  pen.font = pen.font.replace("bold ", "");
  if (!limits) return;
  const first = x(start + (limits[0] || 0)), last = limits[1] === null ? width + 2 : x(start + limits[1]);
  line(left, top + 34.5, first, top + 34.5, colour.pass, [2, 3]);
  box(first, last, top + 26, 17, colour.allowed, colour.pass);
  const caption = `allowed ${allowed}`;
  if (Math.min(last, width) - Math.max(first, GUTTER) > pen.measureText(caption).width + 8) {
    label(caption, first, last, top + 35, colour.ink);
  } else {
    const fitsAfter = last + pen.measureText(caption).width + 12 < width;
    pen.fillStyle = colour.ink; pen.textAlign = fitsAfter ? "left" : "right";
    pen.fillText(caption, fitsAfter ? last + 6 : Math.min(left, width) - 6, top + 35);
  }
}

function draw() {
  const styles = getComputedStyle(document.documentElement), scale = Math.max(window.devicePixelRatio, 2);
  for (const name of "paper panel ink muted rule link span light glow error warning undecided accepted pass allowed".split(" ")) {
    colour[name] = styles.getPropertyValue(`--${name}`);
  }
  const height = AXIS + lanesHeight + (chosen ? RULER : 0);
  width = canvas.clientWidth || width;
  canvas.style.height = `${height + 2}px`; canvas.width = width * scale; canvas.height = height * scale;
  pen.scale(scale, scale); pen.font = `12px ${getComputedStyle(document.body).fontFamily}`; pen.textBaseline = "middle";
  box(0, width, 0, height, colour.paper);
  drawAxis(AXIS + lanesHeight);
  let top = AXIS;
  for (const lane of lanes) { lane.top = top; lane.draw(top, lane.height); top += lane.height; }
  if (chosen) drawRuler(data.targets[chosen], top);
  box(0, GUTTER, 0, height, colour.panel);
  pen.fillStyle = colour.ink; pen.textAlign = "left";
  for (const lane of lanes) {
    line(0, lane.top + 0.5, width, lane.top + 0.5, colour.rule);
    const rows = lane.name.match(/\S+( \S+)?/g);
    rows.forEach((row, at) => pen.fillText(row, 8, lane.top + lane.height / 2 + (at - (rows.length - 1) / 2) * 14, GUTTER - 12));
  }
  const step = (to - from) / 200;
  own("view").textContent = `${instant(from, step)} to ${instant(to, step)} (${duration(to - from)})`;
}

// Moving about.

function show(start, end) {
  const span = Math.min(Math.max(end - start, NARROWEST), data.length);
  from = Math.max(0, Math.min((start + end - span) / 2, data.length - span));
  to = from + span;
  draw();
}

function zoom(factor, about = (from + to) / 2) {
  if (factor > 1 || to - from > NARROWEST) show(about - (about - from) * factor, about + (to - about) * factor);
}

function showSpan(start, end) {
  const margin = (end - start) * 0.6 || Math.min(data.length / 20, 2e9);
  show(start - margin, end + margin);
}

function choose(id) {
  const { span: [start, end], limits } = data.targets[id];
  const nearest = (limits || []).filter(Boolean).sort((a, b) => Math.abs(a + start - end) - Math.abs(b + start - end))[0];
  chosen = id;
  for (const row of article.querySelectorAll("tr[data-target]")) row.classList.toggle("chosen", row.dataset.target === id);
  showSpan(start, Math.max(end, start + Math.min(nearest || 0, 12 * (end - start) || Infinity)));
}

function stepFindings(by) {
  const at = findings.indexOf(chosen);
  if (findings.length) choose(findings[(at < 0 && by < 0 ? -1 + findings.length : at + by + findings.length) % findings.length]);
}

const pan = (share) => show(from + (to - from) * share, to + (to - from) * share);
const actions = {
  "+": () => zoom(0.5), "=": () => zoom(0.5), "-": () => zoom(2), ArrowLeft: () => pan(-0.2), ArrowRight: () => pan(0.2),
  0: () => show(0, data.length), Home: () => show(0, data.length), n: () => stepFindings(1), p: () => stepFindings(-1),
};

article.addEventListener("click", (event) => {
  const { key, target, start, end } = event.target.closest("[data-key], [data-target], [data-start]")?.dataset || {};
  if (key) return actions[key]();
  if (!target && start === undefined) return;
  event.preventDefault();
  if (target) choose(target); else showSpan(start - data.origin, end - data.origin);
  canvas.focus({ preventScroll: true });
  own("timeline").scrollIntoView({ block: "nearest" });
});
document.addEventListener("keydown", (event) => {
  const forPage = event.key.length > 1 && event.target !== canvas;  // arrows scroll the page unless the timeline has focus
  const focused = event.target.closest("article") || document.querySelector("article");
  if (focused !== article || !actions[event.key] || forPage || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  actions[event.key]();
});
canvas.addEventListener("wheel", (event) => {
  if (document.activeElement !== canvas && !event.ctrlKey) return;
  event.preventDefault();
  if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) pan(event.deltaX / width);
  else zoom(event.deltaY > 0 ? 1.4 : 1 / 1.4, timeAt(event.offsetX));
}, { passive: false });
canvas.addEventListener("dblclick", (event) => zoom(0.25, timeAt(event.offsetX)));
canvas.addEventListener("pointerdown", (event) => { drag = { x: event.clientX, moved: false }; canvas.setPointerCapture(event.pointerId); });
canvas.addEventListener("pointercancel", () => { drag = null; });
canvas.addEventListener("pointerup", (event) => {
  if (drag && !drag.moved && event.offsetY > lanes.at(-1).top) {
    const distance = (id) => { const [a, b] = data.targets[id].span.map(x); return Math.max(a - event.offsetX, event.offsetX - b, 0); };
    const hit = findings.filter((id) => distance(id) < 8).sort((a, b) => distance(a) - distance(b))[0];
    if (hit) choose(hit);
  }
  drag = null;
});
canvas.addEventListener("pointermove", (event) => {
  if (drag && event.clientX !== drag.x) {
    pan((drag.x - event.clientX) / (width - GUTTER));
    drag = { x: event.clientX, moved: true };
  }
  const lane = lanes.find(({ top, height }) => top <= event.offsetY && event.offsetY < top + height), time = timeAt(event.offsetX);
  const said = lane && event.offsetX > GUTTER && `${instant(time, (to - from) / width)} · ${lane.name}: ${lane.describe(time, event.offsetY - lane.top) || "nothing"}`;
  own("hover").textContent = said || "\u00a0";
});
for (const button of article.querySelectorAll('[data-key="n"], [data-key="p"]')) button.disabled = !findings.length;
for (const query of ["(prefers-color-scheme: dark)", "print"]) matchMedia(query).addEventListener("change", draw);
window.addEventListener("resize", draw);

/** A long capture is solid bars as a whole, so it opens on its first fault, or else on its first traffic. */
function openOnSomethingReadable() {
  const [{ steps, unit }] = [...data.pins].sort((a, b) => b.steps.length - a.steps.length);
  const span = (count) => steps.slice(1, count).reduce((sum, step) => sum + step * unit, 0);
  if (steps.length <= MOST_EDGES_AT_FIRST) return draw();
  if (data.first) return choose(data.first);
  if (Object.keys(data.pictures).length) return draw();
  const [start, end] = data.lanes.bus[0] || data.lanes.commands[0] || [steps[0] * unit, steps[0] * unit + span(40)];
  showSpan(start, end);
}
openOnSomethingReadable();
