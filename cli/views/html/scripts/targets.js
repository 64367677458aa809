// What the ruler can show: each repeat of each finding, and each rule's worst case.

export class Targets {
  constructor(lanes, worstCases) {
    this.worstCases = worstCases;
    this.decided = lanes.filter(({ hasFindings, name }) => hasFindings && name !== "undecided");
    this.repeats = new Map(); // by the id of a finding's row: its lane, and the indices in that
    for (const lane of lanes.filter(({ hasFindings }) => hasFindings)) {
      for (let index = 0; index < lane.track.count; index++) {
        const id = idIn(lane, index);
        if (!this.repeats.has(id)) this.repeats.set(id, { lane, indices: [] });
        this.repeats.get(id).indices.push(index);
      }
    }
    const listed = [...document.querySelectorAll("tr[data-target]")].map((row) => row.dataset.target);
    const isUndecided = (id) => Number(this.repeats.get(id).lane.name === "undecided");
    this.order = listed.filter((id) => this.repeats.has(id)).sort((a, b) => isUndecided(a) - isUndecided(b));
  }

  /** Null if there is no such target. */
  get(id, repeat = 0) {
    if (Object.hasOwn(this.worstCases, id)) return { ...this.worstCases[id], id, repeat: 0, kept: 1 };
    const { lane, indices } = this.repeats.get(id) ?? {};
    const index = indices?.[repeat];
    if (index === undefined) return null;
    const { track, chip } = lane;
    const place = { id, repeat, kept: indices.length, chip, start: track.starts[index], end: track.ends[index] };
    return { ...track.value(index), ...place };
  }

  at(lane, index) {
    const id = idIn(lane, index);
    return this.get(id, this.repeats.get(id).indices.indexOf(index));
  }

  /** The nearest error or warning in the direction 1 or -1, if there is one. */
  beyondTime(time, direction) {
    const stops = this.decided.map((lane) => [lane, lane.stopBeyond(time, direction)]);
    const found = stops.filter(([, stop]) => stop !== undefined).sort((a, b) => (a[1] - b[1]) * direction);
    const [lane, start] = found[0] ?? [];
    return lane && this.at(lane, lane.track.indexAt(start));
  }

  /** In the direction 1 or -1, and round again. Null if there are no findings. */
  beyond(target, direction, skipsRepeats) {
    const { order } = this;
    if (!order.length) return null;
    const place = order.indexOf(target?.id);
    const repeat = place >= 0 && !skipsRepeats && this.get(target.id, target.repeat + direction);
    if (repeat) return repeat;
    const id = order.at((Math.max(place, Math.min(-direction, 0)) + direction) % order.length);
    return this.get(id, direction < 0 && !skipsRepeats ? this.repeats.get(id).indices.length - 1 : 0);
  }
}

function idIn(lane, index) {
  return `finding-${lane.chip}-${lane.track.value(index).row}`;
}
