// The run as payload.py packs it, and the state that both views share.

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

const run = JSON.parse(byId("data").textContent);
const INK = "#1c2430",
  FAINT = "#566170",
  ACCENT = "#004488",
  FAULT = "#b3260a";
const jobColour = (job) => run.colours.jobs[job % run.colours.jobs.length];

/** Whether an AMR's bar is a part of a loaded move, in which it may drive or wait. */
const carries = (bar) => bar.kind === "loaded" || (bar.kind === "waiting" && bar.job >= 0 && Array.isArray(bar.what));

// Each job's operations and loaded moves, in order of time.
const tasksOfJob = run.jobs.map(() => []);

run.rows.forEach((row, index) => {
  row.index = index;
  for (const list of ["bars", "plan", "outages", "closed"]) {
    let reach = -Infinity;
    row[list] = row[list].map(([kind, start, end, job = -1, level = 0, what, plannedStart, plannedEnd]) => {
      // The latest end so far, by which a list can be searched even if its bars overlap.
      reach = Math.max(reach, end);
      return { row, kind, start, end, job, level, what, plannedStart, plannedEnd, reach };
    });
  }
  row.levels = 1 + row.bars.reduce((most, bar) => Math.max(most, bar.level), 0);
  for (const bar of row.bars) if (bar.kind === "operation" || carries(bar)) tasksOfJob[bar.job].push(bar);
});
for (const tasks of tasksOfJob) tasks.sort((one, other) => one.start - other.start || one.end - other.end);

const operationBar = (job, step) => tasksOfJob[job].find((bar) => bar.kind === "operation" && bar.what === step);

/** For a part, the job and the step that need it. */
const joinOf = (job) => run.assembly?.joins[job];
const productJobs = run.completions.map((_, job) => job).filter((job) => !joinOf(job));

// With free order or joins, each job's operations as its graph has them.
const operationsOfJob = [];
for (const [graph, jobs] of run.assembly?.products ?? []) {
  jobs.forEach((job, band) => (operationsOfJob[job] = run.assembly.graphs[graph]?.[band].operations));
}
const operationOf = (job, step) => operationsOfJob[job]?.[step - 1];

const machines = run.rows.filter((row) => row.kind === "machine");
const amrs = run.rows.filter((row) => row.kind === "amr");

/** How many of `count` items pass a test that, once failed, fails for all later ones. */
function leading(count, passes) {
  let low = 0;
  while (low < count) {
    const middle = (low + count) >> 1;
    if (passes(middle)) low = middle + 1;
    else count = middle;
  }
  return low;
}

function barAt(bars, time) {
  // What is under way at a standstill does not end there.
  if (run.standstill) time = Math.min(time, run.standstill.time * (1 - 1e-12));
  const bar = bars[leading(bars.length, (index) => bars[index].reach <= time)];
  return bar && bar.start <= time ? bar : undefined;
}

/** A track is a flat list of t, x, y and yaw. */
function poseAt(track, time) {
  const at = 4 * Math.max(0, leading(track.length / 4, (index) => track[4 * index] <= time) - 1);
  const next = at + 4 < track.length && time >= track[at] ? at + 4 : at;
  const share = next === at ? 0 : (time - track[at]) / (track[next] - track[at]);
  const between = (offset) => track[at + offset] + share * (track[next + offset] - track[at + offset]);
  return { x: between(1), y: between(2), yaw: track[at + 3] };
}

/** The job on board, or -1. A pooled AMR that waits for a job does not have it yet. */
function jobOn(amr, time) {
  const bar = barAt(amr.bars, time);
  return bar && (carries(bar) || run.dedicated) ? bar.job : -1;
}

/** The job's latest task to have begun, and the station that it is at, or -1 on the way.
 * A part is nowhere once it has `joined`, which is the operation that it has gone into. */
function whereabouts(job, time) {
  const tasks = tasksOfJob[job],
    join = joinOf(job) && operationBar(...joinOf(job));
  const task = tasks[leading(tasks.length, (index) => tasks[index].start <= time) - 1];
  if (join && time >= join.start) return { task, station: -1, joined: join };
  if (join && task && time >= run.completions[job]) return { task, station: join.row.station };
  if (!task) return { task, station: run.floor.load };
  if (task.kind === "operation") return { task, station: task.row.station };
  return { task, station: time < task.end || !task.what ? -1 : task.what[1] };
}

// `job`, `row` and `violation` are what is highlighted, or -1. Whoever changes something calls `change`.
const state = { time: run.start, playing: false, speed: 1, job: -1, row: -1, violation: -1, plan: true };
if (run.standstill) state.time = run.standstill.time;
const painters = [];
let frameAsked = false;

function change(values = {}) {
  Object.assign(state, values);
  state.time = clamp(state.time, run.start, run.end);
  if (frameAsked) return;
  frameAsked = true;
  requestAnimationFrame((now) => {
    frameAsked = false;
    for (const paint of painters) paint(now);
  });
}

/** Highlight a job or a row, or nothing. */
function select({ job = -1, row = -1 } = {}) {
  change({ job, row, violation: -1 });
}

function toggle({ job = -1, row = -1 } = {}) {
  select(job === state.job && row === state.row ? {} : { job, row });
}

/** `action`, but only run when its arguments differ from the last call's. */
function whenChanged(action) {
  let last;
  return (...values) => {
    if (last && values.every((value, index) => value === last[index])) return;
    last = values;
    action(...values);
  };
}
