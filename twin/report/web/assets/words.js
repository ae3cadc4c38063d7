// What the tooltip and the status line say. It is only ever set as text, never as HTML.

function doing(bar) {
  const job = run.jobs[bar.job];
  const way = Array.isArray(bar.what) ? ` from ${run.stations[bar.what[0]]} to ${run.stations[bar.what[1]]}` : "";
  switch (bar.kind) {
    case "operation":
      return `works on ${job}, step ${bar.what}`;
    case "setup":
      return `is set up for ${job}, step ${bar.what}`;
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

function aboutBar(bar) {
  const overlap = (pause) => Math.max(0, Math.min(pause.end, bar.end) - Math.max(pause.start, bar.start));
  const paused = bar.job < 0 ? 0 : bar.row.closed.reduce((sum, pause) => sum + overlap(pause), 0);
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
  if (Number.isFinite(run.dues[bar.job])) lines.push(`due ${when(run.dues[bar.job])}`);
  return lines.join("\n");
}

function aboutRow(row, time) {
  const bar = barAt(row.outages, time) ?? barAt(row.closed, time) ?? barAt(row.bars, time);
  return `${row.name} ${bar ? doing(bar) : "is idle"}`;
}

function aboutJob(job, time) {
  const { task, station } = whereabouts(job, time),
    name = run.jobs[job];
  if (task && time < task.end && barAt(task.row.closed, time)) return `${name} waits: ${task.row.name} is closed`;
  if (task && time < task.end) return `${task.row.name} ${doing(task)}`;
  if (task && time >= run.completions[job]) return `${name} was done at ${when(run.completions[job])}`;
  if (task && time >= run.standstill?.time) return `${name} is not complete`;
  return station < 0 ? `${name} waits` : `${name} waits at ${run.stations[station]}`;
}

function aboutShop(time) {
  const done = run.completions.reduce((count, end, job) => count + (end <= time && tasksOfJob[job].length > 0), 0);
  if (time >= run.standstill?.time) return `${done} of ${run.completions.length} jobs done · the run stops here`;
  const isUp = (row) => !barAt(row.outages, time) && !barAt(row.closed, time);
  const count = (rows, kinds) => rows.filter((row) => kinds.includes(barAt(row.bars, time)?.kind) && isUp(row)).length;
  return [
    `${done} of ${run.completions.length} jobs done`,
    `${count(machines, ["operation"])} of ${machines.length} machines working`,
    `${count(amrs, ["loaded", "empty"])} of ${amrs.length} AMRs on a move`,
  ].join(" · ");
}
