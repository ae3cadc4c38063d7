// Play, scrub, speed, highlight and the keys: all change the shared state, and show it.

function setPlaying(playing) {
  change({ playing, time: playing && state.time >= run.end ? run.start : state.time });
}

function wireClock() {
  let last;
  painters.push((now) => {
    if (state.playing) {
      // A tab that was hidden goes on where it stopped.
      const time = state.time + (state.speed * Math.min(250, now - (last ?? now))) / 1000;
      change({ time, playing: time < run.end });
    }
    last = state.playing ? now : undefined;
  });

  const [play, scrub, clock] = ["play", "scrub", "clock"].map(byId);
  const decimals = clamp(3 - Math.floor(Math.log10(run.end - run.start)), 1, 12);
  const shown = (time) => (hasClock ? when(time, true) : withUnit(time.toFixed(decimals)));
  const times = [run.start, run.end, ...stretches.map(([start]) => start)];
  clock.style.width = `${Math.max(...times.map((time) => shown(time).length)) + 0.5}ch`;
  Object.assign(scrub, { min: run.start, max: run.end });
  play.addEventListener("click", () => setPlaying(!state.playing));
  scrub.addEventListener("input", () => change({ time: scrub.valueAsNumber }));
  const showPlaying = whenChanged((playing) => (play.textContent = playing ? "Pause" : "Play"));
  const showTime = whenChanged((time) => {
    scrub.value = time;
    clock.textContent = shown(time);
  });
  const showStatus = whenChanged((text) => (byId("status").textContent = text));
  painters.push(() => {
    const { time, job, row } = state;
    showPlaying(state.playing);
    showTime(time);
    showStatus(job >= 0 ? aboutJob(job, time) : row >= 0 ? aboutRow(run.rows[row], time) : aboutShop(time));
  });
}

/** At first the run takes about half a minute, or a few minutes if the eye could not follow a typical move. */
function wireSpeed() {
  const moves = amrs.flatMap((amr) =>
    amr.bars.filter((bar) => bar.kind === "loaded").map((bar) => bar.end - bar.start),
  );
  const typical = moves.sort((one, other) => one - other)[moves.length >> 1] || Infinity,
    whole = run.end - run.start;
  const first = roundStep(clamp(typical, whole / 300, whole / 45));
  const speeds = new Set([1, first]);
  for (let speed = roundStep(first / 20); speed <= Math.max(whole / 4, first); speed = roundStep(speed * 1.5))
    speeds.add(speed);
  const menu = byId("speed");
  for (const speed of [...new Set([...speeds].map((each) => Number(each.toPrecision(1))))].sort(
    (one, other) => one - other,
  )) {
    menu.add(new Option(unit && unit !== "s" ? `${speed} ${unit}/s` : `${speed}×`, speed));
  }
  menu.value = state.speed = Number(first.toPrecision(1));
  menu.addEventListener("change", () => change({ speed: Number(menu.value) }));
}

/** In the page, what can be highlighted is named "job 3" or "row 0". */
function wireSelection() {
  const menu = byId("selection");
  const parsed = (key) => (key ? { [key.split(" ")[0]]: Number(key.split(" ")[1]) } : {});
  const ofRows = (rows) => rows.map((row) => [row.name, `row ${row.index}`]);
  const groups = {
    Jobs: run.jobs.map((name, job) => [name, `job ${job}`]),
    AMRs: ofRows(amrs),
    Machines: ofRows(machines),
  };
  menu.add(new Option("nothing", ""));
  for (const [label, options] of Object.entries(groups)) {
    const group = Object.assign(document.createElement("optgroup"), { label });
    for (const [name, key] of options) group.append(new Option(name, key));
    menu.add(group);
  }
  menu.addEventListener("change", () => select(parsed(menu.value)));
  document.addEventListener("click", (event) => {
    const key = event.target.closest("[data-select]")?.dataset.select;
    if (!key) return;
    select(parsed(key));
    byId("player").scrollIntoView();
  });
  const show = whenChanged((key) => {
    menu.value = key;
    document.querySelector("tr.chosen")?.classList.remove("chosen");
    document.querySelector(`[data-select="${key}"]`)?.closest("tr").classList.add("chosen");
  });
  painters.push(() => show(state.job >= 0 ? `job ${state.job}` : state.row >= 0 ? `row ${state.row}` : ""));
  byId("plan")?.addEventListener("change", (event) => change({ plan: event.target.checked }));
}

function wireZoom(view) {
  byId(`${view.element.id}-in`).addEventListener("click", () => view.zoom(2));
  byId(`${view.element.id}-out`).addEventListener("click", () => view.zoom(0.5));
  byId(`${view.element.id}-fit`).addEventListener("click", () => view.fit());
}

function wireKeys(floor, gantt) {
  byId("player").addEventListener("keydown", (event) => {
    // Menus, buttons and the browser keep their own keys.
    const own = event.target.matches("select") || (event.key === " " && !event.target.closest(".view, #scrub"));
    if (own || event.ctrlKey || event.metaKey || event.altKey) return;
    const view = floor.element.contains(event.target) ? floor : gantt;
    const step = (gantt.to - gantt.from) / (event.shiftKey ? 10 : 100);
    const next = (by) => select({ row: clamp(state.row + by, 0, run.rows.length - 1) });
    const inView = event.target.closest(".view");
    const action = {
      " ": () => setPlaying(!state.playing),
      ArrowLeft: () => change({ time: state.time - step }),
      ArrowRight: () => change({ time: state.time + step }),
      ArrowUp: inView && (() => next(-1)),
      ArrowDown: inView && (() => next(1)),
      Home: () => change({ time: run.start }),
      End: () => change({ time: run.end }),
      "+": () => view.zoom(2),
      "=": () => view.zoom(2),
      "-": () => view.zoom(0.5),
      0: () => view.fit(),
      Escape: () => select(),
    }[event.key];
    if (!action) return;
    event.preventDefault();
    action();
  });
}
