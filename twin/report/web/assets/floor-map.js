// The part of the floor that does not change with time: lanes, places, names and the highlighted route.

const places = run.floor.places.map(([kind, station, x, y, sides]) => ({ kind, station, x, y, sides }));
const placeOfStation = new Map(places.map((place) => [place.station, place]));
placeOfStation.delete(-1);

function paintMap(pen, view, paintWay = paintRoute) {
  pen.lineCap = pen.lineJoin = "round";
  if (run.floor.schematic) paintLinks(pen, view);
  else paintLanes(pen, view);
  paintWay(pen, view);
  for (const place of [...places].reverse()) paintPlace(pen, view, place);
  paintNames(pen, view);
  if (!run.floor.schematic) paintScale(pen, view);
}

function strokeLines(pen, view, lines, colour, width) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  // Stroke by stroke, because one path that crosses itself often is far slower to draw.
  for (const [x, y, toX, toY] of lines) {
    pen.beginPath();
    pen.moveTo(view.x(x), view.y(y));
    pen.lineTo(view.x(toX), view.y(toY));
    pen.stroke();
  }
}

function paintLanes(pen, view) {
  const width = clamp(2 * run.floor.radius * view.scale, 2, 2 * view.radius);
  strokeLines(pen, view, run.floor.lanes, "#dde2e8", width);
  Object.assign(pen, { strokeStyle: "#7d8896", lineWidth: 1.3 });
  for (const [x, y, toX, toY, oneWay] of run.floor.lanes) {
    const length = Math.hypot(toX - x, toY - y);
    if (!oneWay || length * view.scale < 18) continue;
    // Past the middle, so that two opposite lanes show an arrow each.
    const [tipX, tipY] = [view.x(0.4 * x + 0.6 * toX), view.y(0.4 * y + 0.6 * toY)];
    const [east, south] = [(3 * (toX - x)) / length, (3 * (y - toY)) / length];
    pen.beginPath();
    pen.moveTo(tipX - east - south, tipY - south + east);
    pen.lineTo(tipX, tipY);
    pen.lineTo(tipX - east + south, tipY - south - east);
    pen.stroke();
  }
}

// The pairs of stations that a schematic floor's AMRs drive between.
const links = new Map();
for (const amr of run.floor.schematic ? amrs : []) {
  for (const { what } of amr.bars) {
    const [one, other] = (what ?? []).map((station) => placeOfStation.get(station));
    if (one && other) links.set([...what].sort().join(), [one.x, one.y, other.x, other.y]);
  }
}

function paintLinks(pen, view) {
  // More would be a grey fog.
  if (links.size <= 120) strokeLines(pen, view, links.values(), "#e3e7ec", 1.5);
}

/** All the way of the highlighted job or AMR. */
function paintRoute(pen, view) {
  const row = run.rows[state.row];
  const drives = state.job >= 0 ? tasksOfJob[state.job] : row ? [{ row, start: run.start, end: run.end }] : [];
  strokeLines(pen, view, linesDriven(drives, view), "#4d7cac", 2.5);
}

/** The straight pieces of these bars' tracks. Those that fall on the same pixels are given once. */
function linesDriven(drives, view) {
  const lines = new Map();
  for (const {
    row: { track },
    start,
    end,
  } of drives.filter((drive) => drive.row.track.length)) {
    let last = poseAt(track, start);
    for (let at = 4 * leading(track.length / 4, (index) => track[4 * index] <= start); ; at += 4) {
      const over = !(track[at] < end),
        next = over ? poseAt(track, end) : { x: track[at + 1], y: track[at + 2] };
      const line = [last.x, last.y, next.x, next.y];
      lines.set(line.map((each) => Math.round(each * view.scale)).join(), line);
      last = next;
      if (over) break;
    }
  }
  return lines.values();
}

function disc(pen, x, y, radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}

function paintPlace(pen, view, place, fill = "#fff") {
  const [x, y, half] = [view.x(place.x), view.y(place.y), view.half];
  const corners = (...points) => points.forEach(([east, south]) => pen.lineTo(x + east, y + south));
  Object.assign(pen, { fillStyle: fill, strokeStyle: "#9aa5b1", lineWidth: 1 });
  pen.beginPath();
  if (place.kind === "machine") {
    pen.strokeStyle = INK;
    pen.rect(x - half, y - half, 2 * half, 2 * half);
  } else if (place.kind === "end") {
    Object.assign(pen, { fillStyle: "#dde2e8", strokeStyle: INK });
    corners([0, -1.25 * half], [1.25 * half, 0], [0, 1.25 * half], [-1.25 * half, 0]);
  } else if (place.kind === "charger") {
    pen.fillStyle = pen.strokeStyle = run.colours.charging;
    corners([0, -6], [5.5, 4], [-5.5, 4]);
  } else if (place.kind === "station") pen.rect(x - half / 2, y - half / 2, half, half);
  else disc(pen, x, y, Math.max(2, half / 3));
  pen.closePath();
  pen.fill();
  pen.stroke();
}

/** Each on a free side of its station. One that would cover another is left out until there is room. */
function paintNames(pen, view) {
  const shown = places.filter((place) => place.station >= 0 && view.holds(place)).slice(0, 400);
  const taken = shown
    .filter((place) => place.kind !== "station")
    .map((at) => [view.x(at.x), view.y(at.y), view.half, view.half]);
  Object.assign(pen, { font: font(11), strokeStyle: "#fafbfc", lineWidth: 3 });
  for (const place of shown) {
    if (place.kind === "station" && shown.length > 40) continue;
    const text = shortened(run.stations[place.station], 110),
      across = textWidth(text) / 2;
    const gap = view.half * (place.kind === "end" ? 1.25 : 1) + 3;
    for (const [east, north] of place.sides) {
      const x = clamp(view.x(place.x) + east * (gap + across), across + 2, view.width - across - 2);
      const y = view.y(place.y) - north * (gap + 6);
      if (taken.some(([atX, atY, wide, tall]) => Math.abs(x - atX) < across + wide && Math.abs(y - atY) < 6 + tall))
        continue;
      taken.push([x, y, across + 1, 6]);
      pen.fillStyle = place.kind === "station" ? FAINT : INK;
      pen.strokeText(text, x, y);
      pen.fillText(text, x, y);
      break;
    }
  }
}

function paintScale(pen, view) {
  const metres = roundStep(30 / view.scale),
    length = metres * view.scale,
    text = `${figure(metres)} m`;
  Object.assign(pen, { fillStyle: FAINT, font: font(11) });
  pen.fillRect(8, view.height - 10, length, 1.5);
  pen.fillText(text, 13 + length + textWidth(text) / 2, view.height - 9);
}
