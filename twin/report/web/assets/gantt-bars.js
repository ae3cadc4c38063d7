// The bars of one row of the Gantt chart.

const hasPlan = run.rows.some((row) => row.plan.length);
const faultsOfRow = run.rows.map(() => []);
run.violations.forEach(({ bars }, violation) => {
  for (const [row, start, end] of bars) faultsOfRow[row].push({ violation, start, end });
});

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

function paintRow(pen, view, row, top) {
  const strip = hasPlan && state.plan ? Math.round(clamp(view.rowHeight / 5, 3, 6)) : 0;
  const room = (view.rowHeight - strip - 2) / row.levels;
  const faded = (bar) => (state.job >= 0 ? bar.job !== state.job : state.row >= 0 && row.index !== state.row);

  inSight(view, row.bars, (bar, left, width) => {
    const tall = Math.max(2, Math.round(room * run.heights[bar.kind]));
    const y = Math.round(top + 1 + (bar.level + 0.5) * room - tall / 2);
    const strength = faded(bar) ? 0.22 : 1, solid = bar.kind === "operation" || bar.kind === "loaded";
    const chosen = solid && state.job >= 0 && strength === 1;
    pen.globalAlpha = strength * (bar.kind === "waiting" ? 0.45 : 1);
    const edge = chosen ? 2 : solid && width > 4 && strength === 1 ? 1 : 0;
    if (edge) {
      pen.fillStyle = chosen ? INK : "#6b7684";
      pen.fillRect(left, y, width + 1, tall);
    }
    pen.fillStyle = bar.kind === "empty" ? run.colours.drive : jobColour(bar.job);
    if (!edge) pen.fillRect(left, y, width, tall);
    else if (width >= 2 * edge) pen.fillRect(left + edge, y + edge, width + 1 - 2 * edge, tall - 2 * edge);
    if (width > 12 && room >= 9 && bar.kind !== "empty" && textWidth(run.jobs[bar.job], view.letters) + 3 <= width) {
      pen.globalAlpha = strength === 1 ? 1 : 0.4;
      pen.fillStyle = INK;
      pen.fillText(run.jobs[bar.job], left + width / 2 + 0.5, y + tall / 2 + 0.5);
    }
  });

  inSight(view, strip ? row.plan : [], (bar, left, width) => {
    const bottom = top + view.rowHeight - 1, chosen = state.job >= 0 && bar.job === state.job;
    pen.globalAlpha = faded(bar) ? 0.15 : chosen ? 1 : width > 6 ? 0.85 : 0.45;
    pen.fillStyle = chosen ? INK : run.colours.drive;
    pen.fillRect(left, bottom - (strip > 3 ? 2 : 1), Math.max(1, width - 1), strip > 3 ? 2 : 1);
    if (width > 6 || chosen) for (const x of [left, left + width - 2]) pen.fillRect(x, bottom - strip + 1, 1, strip - 1);
  });

  pen.globalAlpha = 1;
  inSight(view, row.outages, (bar, left, width) => {
    Object.assign(pen, { fillStyle: hatchings[bar.kind], strokeStyle: run.colours[bar.kind], lineWidth: 1 });
    pen.fillRect(left, top + 1, width, view.rowHeight - strip - 2);
    pen.strokeRect(left + 0.5, top + 1.5, width - 1, view.rowHeight - strip - 3);
  });

  // A violation is in the plan. Where the run departs from that, the frame stands at the planned time.
  for (const { violation, start, end } of faultsOfRow[row.index]) {
    const [left, right] = [start, end].map((time) => Math.round(clamp(view.x(time), 0, view.width + 9)));
    const chosen = violation === state.violation, above = hasPlan && !chosen ? view.rowHeight - 6 : 1;
    Object.assign(pen, { strokeStyle: FAULT, lineWidth: chosen ? 3.5 : 2 });
    pen.strokeRect(left, top + above, Math.max(2, right - left), view.rowHeight - above - 1);
  }
}
