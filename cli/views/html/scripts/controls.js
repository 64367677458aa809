// Keys, buttons, the search box, and the links in the tables.

const PAN = 0.2; // of the view

function actionsOf(timeline) {
  const { view } = timeline;
  const onLane = (act) => () => {
    act();
    timeline.draw();
    timeline.revealLane();
  };
  const stepFinding = (direction, skipsRepeats) => () => {
    timeline.stepFinding(direction, skipsRepeats);
    timeline.draw();
    timeline.revealTarget();
  };
  const plain = (act) => () => {
    act();
    timeline.draw();
  };
  return {
    "+": plain(() => timeline.zoom(0.5)),
    "=": plain(() => timeline.zoom(0.5)),
    "-": plain(() => timeline.zoom(2)),
    0: plain(() => view.showAll()),
    Home: plain(() => view.showAll()),
    Enter: plain(() => timeline.zoomToSelection()),
    Escape: plain(() => timeline.clear()),
    a: plain(() => timeline.useCursor("a")),
    b: plain(() => timeline.useCursor("b")),
    "Shift+ArrowLeft": plain(() => view.pan(-PAN * view.span)),
    "Shift+ArrowRight": plain(() => view.pan(PAN * view.span)),
    ArrowLeft: plain(() => timeline.stepCursor(-1)),
    ArrowRight: plain(() => timeline.stepCursor(1)),
    ArrowUp: onLane(() => timeline.stepLane(-1)),
    ArrowDown: onLane(() => timeline.stepLane(1)),
    c: onLane(() => timeline.stepCommand(1)),
    C: onLane(() => timeline.stepCommand(-1)),
    n: stepFinding(1, false),
    p: stepFinding(-1, false),
    N: stepFinding(1, true),
    P: stepFinding(-1, true),
    "/": () => document.getElementById("wanted").select(),
  };
}

export function followControls(timeline) {
  const { canvas } = timeline.plot;
  const actions = actionsOf(timeline);
  const box = document.getElementById("wanted");

  document.addEventListener("keydown", (event) => {
    const isForThePage = event.key.length > 1 && event.target !== canvas; // arrows scroll it, and Enter follows a link
    if (isForThePage || event.target === box || event.ctrlKey || event.metaKey || event.altKey) return;
    const action = (event.shiftKey && actions[`Shift+${event.key}`]) || actions[event.key];
    if (!action) return;
    event.preventDefault();
    action();
    if (event.key === "/") box.focus();
  });

  document.addEventListener("click", (event) => {
    const { key, target, start, end } = event.target.closest("[data-key], [data-target], [data-start]")?.dataset ?? {};
    if (key) actions[key]();
    if (!target && start === undefined) return;
    event.preventDefault();
    if (target) timeline.choose(timeline.targets.get(target));
    else {
      const { origin } = timeline.view;
      timeline.view.showAround(start - origin, end - origin);
      timeline.place(timeline.lane ?? timeline.lanes[0], start - origin);
    }
    timeline.draw();
    canvas.focus({ preventScroll: true });
    document.getElementById("timeline").scrollIntoView();
    if (target) timeline.revealTarget();
  });

  document.getElementById("search").addEventListener("submit", (event) => {
    event.preventDefault();
    const isFound = timeline.goTo(box.value);
    timeline.draw();
    if (!isFound)
      document.getElementById("reading").textContent = `Nothing in the timeline is at, or says, “${box.value}”.`;
    timeline.revealLane();
  });

  const disable = (keys, isDisabled) => {
    for (const key of keys) document.querySelector(`[data-key="${key}"]`).disabled = isDisabled;
  };
  disable(["n", "p"], !timeline.targets.order.length);
  disable(["c", "C"], !timeline.lanes.some(({ hasCommands }) => hasCommands));
}
