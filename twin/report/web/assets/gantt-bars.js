// The bars of one row of the Gantt chart.

const hasPlan = run.rows.some((row) => row.plan.length);
const faultsOfRow = run.rows.map(() => []);
run.violations.forEach(({ bars }, violation) => {
  for (const [row, start, end] of bars) faultsOfRow[row].push({ violation, start, end });
});

const duesOfRow = run.rows.map(() => []);
for (const due of run.dueMarks) duesOfRow[due[2]].push(due);

function hatching(colour, crossed) {
  const tile = Object.assign(document.createElement("canvas"), { width: 6, height: 6 });
  const pen = Object.assign(tile.getContext("2d"), { strokeStyle: colour, fillStyle: "#ffffff80" });
  pen.fillRect(0, 0, 6, 6);
  pen.stroke(new Path2D(crossed ? "M0 6L6 0M0 0L6 6" : "M0 6L6 0"));
  return pen.createPattern(tile, "repeat");
}
const hatchings = { down: hatching(run.colours.down, true), charging: hatching(run.colours.charging, false) };

/** Calls `paint` with each bar in sight and its left edge and width in whole pixels. */
function inSight(view, bars, paint) {
  let lastLeft = -1;
  for (let index = leading(bars.length, (at) => bars[at].reach < view.from); index < bars.length; index++) {
    const bar = bars[index];
    if (bar.start > view.to) break;
    if (bar.end < view.from) continue;
    const left = Math.round(Math.max(view.left - 2, view.x(bar.start)));
    const width = Math.max(1, Math.round(Math.min(view.width + 2, view.x(bar.end))) - left);
    // Of the bars within one pixel only one can be seen, so the cost has a bound however many there are.
    if (width === 1 && left === lastLeft && bar.job !== state.job) continue;
    lastLeft = left;
    paint(bar, left, width);
  }
}

const tints = new Map();

/** A colour mixed with white, which is much quicker to paint than one that is see-through. */
function tint(colour, share) {
  if (!tints.has(share)) tints.set(share, {});
  const part = (at) => Math.round(255 - share * (255 - parseInt(colour.slice(at, at + 2), 16)));
  return (tints.get(share)[colour] ??= `rgb(${part(1)},${part(3)},${part(5)})`);
}

function paintRow(pen, view, row, top) {
  const strip = hasPlan && state.plan ? Math.round(clamp(view.rowHeight / 5, 3, 6)) : 0;
  const room = (view.rowHeight - strip - 2) / row.levels;
  const faded = (bar) => (state.job >= 0 ? bar.job !== state.job : state.row >= 0 && row.index !== state.row);
  let ink,
    named = { job: -1 };
  const use = (colour) => colour === ink || (pen.fillStyle = ink = colour);
  const box = (colour, x, y, width, height) => use(colour) && pen.fillRect(x, y, width, height);
  const edges = [],
    names = [];

  inSight(view, row.bars, (bar, left, width) => {
    const tall = Math.max(2, Math.round(room * run.heights[bar.kind]));
    const y = Math.round(top + 1 + (bar.level + 0.5) * room - tall / 2);
    const pale = faded(bar),
      solid = bar.kind === "operation" || bar.kind === "loaded";
    const own = bar.kind === "setup" ? run.colours.setup : jobColour(bar.job);
    const colour = bar.kind === "empty" || bar.job < 0 ? run.colours.drive : own;
    box(tint(colour, (pale ? 0.22 : 1) * (bar.kind === "waiting" ? 0.45 : 1)), left, y, width, tall);
    if (solid && !pale && (state.job >= 0 || width > 4)) edges.push([left, y, width, tall]);
    // An AMR that stays with one job need not say so on every bar.
    const known = row.kind === "amr" && named.job === bar.job && left - named.left < 110;
    const nameless = bar.kind === "empty" || bar.kind === "setup" || bar.job < 0;
    if (width < 13 || room < 9 || nameless || known || (pale && room < 14)) return;
    const text = [run.jobs[bar.job], run.tags[bar.job]].find((each) => textWidth(each, view.letters) + 3 <= width);
    if (text)
      names.push((named = { job: bar.job, text, left, pale, x: left + (width + 1) / 2, y: y + (tall + 1) / 2 }));
  });
  // In a dense chart a line between two bars does as well as a frame, for a fraction of the work.
  Object.assign(pen, state.job >= 0 ? { strokeStyle: INK, lineWidth: 2 } : { strokeStyle: "#6b7684", lineWidth: 1 });
  for (const [left, y, width, tall] of edges) {
    if (state.job >= 0) pen.strokeRect(left, y, width, tall);
    else if (room < 14) box("#fff", left, y, 1, tall);
    else pen.strokeRect(left + 0.5, y + 0.5, width, tall - 1);
  }
  inSight(view, row.closed, (_, left, width) => box(`${run.colours.closed}bf`, left, top, width, view.rowHeight));
  for (const { text, pale, x, y } of names) if (use(pale ? "#9aa5b1" : INK)) pen.fillText(text, x, y);

  inSight(view, strip ? row.plan : [], (bar, left, width) => {
    const bottom = top + view.rowHeight - 1,
      chosen = state.job >= 0 && bar.job === state.job,
      pale = faded(bar);
    const colour = chosen ? INK : tint(run.colours.drive, pale ? 0.15 : 0.8),
      thick = strip > 3 || chosen ? 2 : 1;
    box(colour, left, bottom - thick, Math.max(1, width - 1), thick);
    if (strip > 3 && width > 6 && !pale)
      for (const x of [left, left + width - 2]) box(colour, x, bottom - strip + 1, 1, strip - 1);
  });

  inSight(view, row.outages, (bar, left, width) => {
    Object.assign(pen, { fillStyle: hatchings[bar.kind], strokeStyle: run.colours[bar.kind], lineWidth: 1 });
    pen.fillRect(left, top + 1, width, view.rowHeight - strip - 2);
    pen.strokeRect(left + 0.5, top + 1.5, width - 1, view.rowHeight - strip - 3);
  });

  for (const [, time, , isLate] of duesOfRow[row.index]) {
    const mark = new Path2D(`M${Math.round(clamp(view.x(time), -9, view.width + 9)) - 3.5} ${top + 0.5}h8l-4 8z`);
    Object.assign(pen, { fillStyle: isLate ? FAULT : "#fff", strokeStyle: INK, lineWidth: 1 });
    pen.fill(mark);
    pen.stroke(mark);
  }

  // A violation is in the plan. Where the run departs from that, the frame stands at the planned time.
  for (const { violation, start, end } of faultsOfRow[row.index]) {
    const [left, right] = [start, end].map((time) => Math.round(clamp(view.x(time), 0, view.width + 9)));
    const chosen = violation === state.violation,
      above = hasPlan && !chosen ? view.rowHeight - 6 : 1;
    Object.assign(pen, { strokeStyle: FAULT, lineWidth: chosen ? 3.5 : 2 });
    pen.strokeRect(left, top + above, Math.max(2, right - left), view.rowHeight - above - 1);
  }
}
