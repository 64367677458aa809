// A lane's entries, as tracks.py packs them. Times count from the start of the timeline.

const NOT_KEPT = { texts: ["not kept"], isUnknown: true, number: null };

/** How many of the sorted times are at or before `time`. */
export function countUpTo(times, time) {
  let low = 0;
  let high = times.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The first of the sorted times beyond `time`, in the direction 1 or -1. Undefined if there is none. */
export function beyond(times, time, direction) {
  return direction > 0 ? times[countUpTo(times, time)] : times[countUpTo(times, time - 1) - 1];
}

/** Of some times, the nearest within `slack`; or else `time` itself. */
export function nearest(candidates, time, slack) {
  const near = candidates.filter((one) => Math.abs(one - time) <= slack);
  return near.sort((a, b) => Math.abs(a - time) - Math.abs(b - time))[0] ?? time;
}

export class Track {
  constructor({ unit, steps, lengths, picks, values }) {
    let time = 0;
    this.starts = Float64Array.from(steps, (step) => {
      time += step * unit;
      return time;
    });
    this.ends = this.starts.map((start, index) => start + lengths[index] * unit);
    this.picks = Int32Array.from(picks);
    this.values = values;
    this.count = steps.length;
  }

  value(index) {
    return this.values[this.picks[index]] ?? NOT_KEPT;
  }

  /** Of steps: the one that holds then, or -1. */
  indexAt(time) {
    return countUpTo(this.starts, time) - 1;
  }

  /** Of steps: when this one gives way to the next. */
  until(index) {
    return this.starts[index + 1] ?? Infinity;
  }

  /** The start of the first entry after `time` whose value passes the test. */
  find(test, time) {
    const passes = this.values.map(test);
    for (let index = countUpTo(this.starts, time); index < this.count; index++) {
      if (passes[this.picks[index]]) return this.starts[index];
    }
    return undefined;
  }
}
