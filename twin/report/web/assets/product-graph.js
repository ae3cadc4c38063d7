// A product's precedence graph as products.py packs it, and the path that it took. Names are only ever set as text.

const BOX = { width: 112, height: 54 },
  GAP = { across: 50, down: 40 },
  BAND = { above: 40, below: 32, between: 6, side: 18 };

/** An element of the drawing. */
function drawn(parent, tag, attributes = {}, text = "") {
  const element = parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  if (text) element.textContent = text;
  return element;
}

/** Parts go by letters: A to Z, then AA. */
const letterOf = (band) =>
  (band < 26 ? "" : letterOf(Math.floor(band / 26) - 1)) + String.fromCharCode(65 + (band % 26));
const titleOf = ([, , name, description], step) => name || description || `step ${step}`;

/** Where each band and each operation's box lies. A band goes below the earlier ones that share its columns. */
function placed(graph) {
  const bands = [];
  for (const { operations } of graph) {
    const xs = operations.map(([column]) => BAND.side + column * (BOX.width + GAP.across));
    const [left, right] = [Math.min(...xs) - BAND.side, Math.max(...xs) + BOX.width + BAND.side];
    const above = bands.filter((band) => band.left < right && left < band.right),
      top = Math.max(0, ...above.map(({ bottom }) => bottom + BAND.between));
    const boxes = operations.map(([column, row], at) => {
      return { column, row, x: xs[at], y: top + BAND.above + row * (BOX.height + GAP.down) };
    });
    bands.push({ boxes, left, right, top, bottom: Math.max(...boxes.map(({ y }) => y)) + BOX.height + BAND.below });
  }
  return bands;
}

function drawHead(parent, [fromX, fromY], [x, y], size) {
  const degrees = (Math.atan2(y - fromY, x - fromX) * 180) / Math.PI;
  const d = `M1 0l${-size} ${-size / 2}v${size}z`;
  drawn(parent, "path", { class: "head", d, transform: `translate(${x} ${y}) rotate(${degrees})` });
}

/** It keeps to the first box's row, which the layout has left free, and bends in the last gap. */
function drawArc(parent, from, to, look) {
  const [y, toY] = [from.y + 20, to.y + 20],
    [bend, end] = [to.x - GAP.across, to.x - 6];
  const d = `M${from.x + BOX.width} ${y}H${bend}C${bend + 20} ${y} ${end - 18} ${toY} ${end} ${toY}`;
  drawn(parent, "path", { class: look, d });
  drawHead(parent, [end, toY], [to.x - 1, toY], 7);
}

/** Gives each line in a gap between the boxes an offset at which it covers no other, as far as there is room. */
function lanesOfGaps() {
  const used = new Map();
  return (gap, one, other) => {
    const [low, high] = [Math.min(one, other), Math.max(one, other)];
    const lanes = [0, -6, 6, -12].map((offset) => {
      const key = `${gap} ${offset}`;
      if (!used.has(key)) used.set(key, []);
      return { offset, lines: used.get(key) };
    });
    const lane = lanes.find(({ lines }) => lines.every(([from, to]) => to < low || high < from)) ?? lanes[0];
    lane.lines.push([low, high]);
    return lane.offset;
  };
}

/** The corners of the path from one box to the next. Between boxes that are no neighbours, it keeps to the gaps. */
function pathBetween(from, to, lane) {
  if (to.row === from.row && Math.abs(to.column - from.column) === 1) {
    const facing = (box, other) => [box.x + (other.x > box.x ? BOX.width : 0), box.y + 40];
    return [facing(from, to), facing(to, from)];
  }
  // It leaves and enters by the top or the bottom, since the arcs use the sides. Each of the four has its own door.
  const [leavesDown, entersDown] = [to.row >= from.row, to.row <= from.row];
  const edge = (box, down) => box.y + (down ? BOX.height : 0),
    gap = (box, down) => edge(box, down) + (down ? 1 : -1) * (GAP.down / 2);
  const [x, toX] = [from.x + (leavesDown ? 0.8 : 0.6) * BOX.width, to.x + (entersDown ? 0.22 : 0.4) * BOX.width];
  const [start, end] = [
    [x, edge(from, leavesDown)],
    [toX, edge(to, entersDown)],
  ];
  let [y, toY] = [gap(from, leavesDown), gap(to, entersDown)];
  if (y === toY) {
    if (to.column === from.column) return [start, [x, end[1]]];
    y += lane(`y${y}`, x, toX);
    return [start, [x, y], [toX, y], end];
  }
  let side = to.column > from.column ? to.x - GAP.across / 2 : to.x + BOX.width + GAP.across / 2;
  side += lane(`x${side}`, y, toY);
  y += lane(`y${y}`, x, side);
  toY += lane(`y${toY}`, side, toX);
  return [start, [x, y], [side, y], [side, toY], [toX, toY], end];
}

/** Round corners tell a bend from a crossing. */
function rounded(points) {
  const near = ([x, y], [toX, toY]) => {
    const share = Math.min(0.5, 7 / Math.hypot(toX - x, toY - y));
    return [x + share * (toX - x), y + share * (toY - y)];
  };
  const bends = points.slice(1, -1).map((at, last) => `L${near(at, points[last])}Q${at} ${near(at, points[last + 2])}`);
  return `M${points[0]}${bends.join("")}L${points.at(-1)}`;
}

function drawPath(parent, boxes) {
  const lane = lanesOfGaps();
  boxes.slice(1).forEach((to, index) => {
    const points = pathBetween(boxes[index], to, lane);
    for (const look of ["halo", "taken"]) drawn(parent, "path", { class: look, d: rounded(points) });
    drawHead(parent, ...points.slice(-2), 9);
  });
}

/** `done` has the number, the machine and the time of an operation that the run has come to. */
function drawOperation(parent, { x, y }, operation, step, look, done) {
  const group = drawn(parent, "g", { class: look, transform: `translate(${x} ${y})` });
  const [, , name, description, machines, time] = operation,
    lines = [titleOf(operation, step), done?.machine ?? machines, done?.time ?? time];
  const about = [`Step ${step}${name && `: ${name}`}`, description, `${machines}, ${time}`, done?.when];
  drawn(group, "title", {}, about.filter(Boolean).join("\n"));
  drawn(group, "rect", { ...BOX, rx: 6 });
  lines.forEach((line, at) => {
    const text = shortened(line, at ? BOX.width - 14 : 0.8 * (BOX.width - 14));
    drawn(group, "text", { class: at ? "detail" : "name", x: 8, y: 19 + 14 * at }, text);
  });
  if (!done) return;
  const number = drawn(group, "g", { class: "number" }),
    width = 11 + 7 * done.number.length;
  drawn(number, "rect", { x: -7, y: -11, width, height: 18, rx: 9 });
  drawn(number, "text", { x: width / 2 - 7, y: 2 }, done.number);
}

/** `names` and `ways` have an entry for each band. A way lists the operations that were begun, and may be missing. */
function drawGraph(frame, graph, names, ways) {
  frame.innerHTML = "<svg></svg>";
  const svg = frame.firstChild,
    bands = placed(graph);
  const width = Math.max(...bands.map(({ right }) => right)),
    height = Math.max(...bands.map(({ bottom }) => bottom));
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  Object.assign(svg.style, { maxWidth: `${width}px`, minWidth: `${0.75 * width}px` });
  const [backs, arcs] = [drawn(svg, "g"), drawn(svg, "g")];
  graph.forEach(({ operations, arcs: pairs, join }, band) => {
    const { boxes, left, right, top, bottom } = bands[band],
      way = ways?.[band];
    drawn(backs, "rect", { class: "band", x: left, y: top, width: right - left, height: bottom - top, rx: 8 });
    const title = shortened(join ? `Part ${letterOf(band)}: ${names[band]}` : names[band], 0.8 * (right - left - 14));
    drawn(backs, "text", { class: "title", x: left + 10, y: top + 17 }, title);
    for (const [from, to] of pairs) drawArc(arcs, boxes[from - 1], boxes[to - 1], "arc");
    boxes.forEach((box, at) => {
      const isLast = !pairs.some(([from]) => from === at + 1);
      if (join && isLast) drawArc(arcs, box, bands[join[0]].boxes[join[1] - 1], "arc feeds");
    });
    const whose = { class: join ? "of-part" : "of-product" },
      [path, group] = [drawn(backs, "g", whose), drawn(svg, "g", whose)];
    operations.forEach((operation, at) => {
      const done = way?.find(({ step }) => step === at + 1),
        isJoin = graph.some((other) => other.join?.[0] === band && other.join[1] === at + 1);
      const look = ["operation", isJoin && "join", way && !done && "undone"].filter(Boolean).join(" ");
      drawOperation(group, boxes[at], operation, at + 1, look, done);
    });
    const visited = (way ?? []).map(({ step }) => boxes[step - 1]);
    drawPath(path, visited);
  });
}

/** The menu of products. `history`, if there was a run, knows their ways. Returns a function that shows one. */
function wireProducts({ graphs, products }, names, history) {
  const [menu, frame, about] = ["product", "graph", "about-product"].map((id) => document.getElementById(id));
  for (const [, jobs] of products) menu.add(new Option(names[jobs.at(-1)]));
  function show(index) {
    const [number, jobs] = products[(menu.selectedIndex = index)],
      name = names[jobs.at(-1)];
    const alike = products.filter(([other]) => other === number),
      ways = history?.show(jobs);
    if (number < 0) {
      about.textContent = `The graph of ${name} does not fit into this page.`;
      return frame.replaceChildren();
    }
    about.textContent = [
      alike.length > 1 ? `${name} is one of ${alike.length} products with this graph.` : `Only ${name} has this graph.`,
      history ? history.compare(jobs, alike) : "A box has an operation's machines and its time.",
    ].join(" ");
    drawGraph(frame, graphs[number], jobs.map((job) => names[job]), ways);
  }
  menu.addEventListener("change", () => show(menu.selectedIndex));
  show(0);
  return show;
}
