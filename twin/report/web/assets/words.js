// What the tooltip and the status line say. It is only ever set as text, never as HTML.

function stepOf({ job, what }) {
  const name = operationOf(job, what)?.[2];
  return name ? `step ${what} (${name})` : `step ${what}`;
}

function doing(bar) {
  const job = run.jobs[bar.job];
  const way = Array.isArray(bar.what) ? ` from ${run.stations[bar.what[0]]} to ${run.stations[bar.what[1]]}` : "";
  switch (bar.kind) {
    case "operation":
      return `works on ${job}, ${stepOf(bar)}`;
    case "setup":
      return `is set up for ${job}, ${stepOf(bar)}`;
    case "loaded":
      return `carries ${job}${way}`;
    case "waiting":
      return way ? `waits ${carries(bar) ? `with ${job}` : "empty"} on its move${way}` : `waits for ${job}`;
    case "empty":
      return way ? `drives empty${way}` : "drives between two moves";
    default:
      return `is ${bar.kind}`;
  }
}

/** For how long it stands still in closed time. */
function pauseIn(bar) {
  const overlap = (pause) => Math.max(0, Math.min(pause.end, bar.end) - Math.max(pause.start, bar.start));
  return bar.job < 0 ? 0 : bar.row.closed.reduce((sum, pause) => sum + overlap(pause), 0);
}

const partsOf = (job, step) =>
  Object.keys(run.assembly?.joins ?? {}).filter((part) => joinOf(part)[0] === job && joinOf(part)[1] === step);
const namesOf = (jobs) => jobs.map((job) => run.jobs[job]).join(" and ");

function aboutBar(bar) {
  const paused = pauseIn(bar);
  const lines = [
    `${bar.row.name} ${doing(bar)}`,
    `${fromTo(bar.start, bar.end)}, takes ${howLong(bar.end - bar.start - paused)}`,
  ];
  if (paused > 1e-5) lines[1] += ` and pauses for ${howLong(paused)}`;
  if (bar.plannedStart !== undefined) {
    const late = bar.end - bar.plannedEnd;
    const verdict = Math.abs(late) < 1e-5 ? "as planned" : `${howLong(Math.abs(late))} ${late > 0 ? "late" : "early"}`;
    lines.push(`planned ${fromTo(bar.plannedStart, bar.plannedEnd)}, ends ${verdict}`);
  }
  const parts = bar.kind === "operation" ? partsOf(bar.job, bar.what) : [];
  if (parts.length) lines.push(`needs ${namesOf(parts)}`);
  if (joinOf(bar.job)) lines.push(`a part of ${run.jobs[joinOf(bar.job)[0]]}`);
  if (Number.isFinite(run.dues[bar.job])) lines.push(`due ${when(run.dues[bar.job])}`);
  return lines.join("\n");
}

function aboutRow(row, time) {
  const bar = barAt(row.outages, time) ?? barAt(row.closed, time) ?? barAt(row.bars, time);
  return `${row.name} ${bar ? doing(bar) : "is idle"}`;
}

function aboutJob(job, time) {
  const { task, station, joined } = whereabouts(job, time),
    name = run.jobs[job],
    place = station < 0 ? "" : ` at ${run.stations[station]}`;
  if (joined) return `${name} went into ${run.jobs[joined.job]} on ${joined.row.name} at ${when(joined.start)}`;
  if (task && time < task.end && barAt(task.row.closed, time)) return `${name} waits: ${task.row.name} is closed`;
  if (task && time < task.end) return `${task.row.name} ${doing(task)}`;
  if (task && time >= run.completions[job] && joinOf(job))
    return `${name} waits${place} to go into ${run.jobs[joinOf(job)[0]]}`;
  if (task && time >= run.completions[job]) return `${name} was done at ${when(run.completions[job])}`;
  if (task && time >= run.standstill?.time) return `${name} is not complete`;
  const next = tasksOfJob[job].find((bar) => bar.start > time),
    missing = next?.kind === "operation" ? partsOf(job, next.what).filter((part) => run.completions[part] > time) : [];
  return `${name} waits${place}${missing.length ? ` for ${namesOf(missing)}` : ""}`;
}

function aboutShop(time) {
  const finished = productJobs.filter((job) => run.completions[job] <= time && tasksOfJob[job].length > 0),
    word = productJobs.length < run.completions.length ? "products" : "jobs";
  const done = `${finished.length} of ${productJobs.length} ${word} done`;
  if (time >= run.standstill?.time) return `${done} · the run stops here`;
  const isUp = (row) => !barAt(row.outages, time) && !barAt(row.closed, time);
  const count = (rows, kinds) => rows.filter((row) => kinds.includes(barAt(row.bars, time)?.kind) && isUp(row)).length;
  return [
    done,
    `${count(machines, ["operation"])} of ${machines.length} machines working`,
    `${count(amrs, ["loaded", "empty"])} of ${amrs.length} AMRs on a move`,
  ].join(" · ");
}
