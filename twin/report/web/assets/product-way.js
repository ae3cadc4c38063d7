// What a product and its parts did in the run: for its graph, as a list, and on a floor of its own.

const PART = "#c4560f";

/** A job's operations in the order in which they began. */
function wayOf(job, prefix) {
  return run.assembly.taken[job].map((step, at) => {
    const bar = operationBar(job, step),
      isCut = bar.end >= run.standstill?.time;
    const time = howLong(bar.end - bar.start - pauseIn(bar)) + (isCut ? " so far" : "");
    return { step, bar, number: `${prefix}${at + 1}`, machine: bar.row.name, time, when: fromTo(bar.start, bar.end) };
  });
}

class WayView extends FloorView {
  constructor(element) {
    super(element);
    this.paintMap = whenChanged(() => paintMap(cleared(this.map, this.width, this.height), this, this.paintWays));
    this.paintMoment = whenChanged(() => this.paintNumbers(cleared(this.canvas, this.width, this.height)));
    new ResizeObserver(() => {
      [this.width, this.height] = [element.clientWidth, element.clientHeight];
      change();
    }).observe(element);
  }

  tap() {}

  about(point) {
    const stops = this.ways.flat().filter(({ bar }) => this.rowsAt(point).includes(bar.row));
    return stops.map(({ number, bar }) => `${number}: ${bar.row.name} ${doing(bar)}`).join("\n");
  }

  paint() {
    if (!this.width) return;
    this.measure();
    const look = [this.width, this.height, this.scale, this.centre, this.ways, devicePixelRatio];
    this.paintMap(...look);
    this.paintMoment(...look);
  }

  /** Each way keeps to the right of its lanes, so that the way there and the way back can be told apart. */
  paintWays(pen, view) {
    view.jobs.forEach((job, band) => {
      const [colour, width, aside] = band < view.jobs.length - 1 ? [PART, 1.5, 6.5] : [ACCENT, 2.5, 2.5];
      Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: width });
      for (const [fromX, fromY, toX, toY] of linesDriven(tasksOfJob[job], view)) {
        const [east, south] = [view.x(toX) - view.x(fromX), view.y(toY) - view.y(fromY)],
          length = Math.hypot(east, south);
        if (!length) continue;
        pen.save();
        pen.translate(view.x(fromX), view.y(fromY));
        pen.rotate(Math.atan2(south, east));
        pen.stroke(new Path2D(`M0 ${aside}h${length}`));
        if (length > 36) pen.fill(new Path2D(`M${0.6 * length + 4} ${aside}l-9-4v8z`));
        pen.restore();
      }
    });
  }

  /** On each machine the product's numbers, and beside them those of its parts. */
  paintNumbers(pen) {
    pen.font = font(11, 700);
    for (const row of machines) {
      const place = placeOfStation.get(row.station);
      const tags = [
        [this.ways.at(-1), ACCENT],
        [this.ways.slice(0, -1).flat(), PART],
      ].flatMap(([stops, colour]) => {
        const numbers = stops.filter(({ bar }) => bar.row === row).map(({ number }) => number),
          text = shortened(numbers.join(", "), 80);
        return text ? [{ text, colour, width: pen.measureText(text).width + 10 }] : [];
      });
      if (!place) continue;
      let left = this.x(place.x) - tags.reduce((sum, { width }) => sum + width, 0) / 2;
      for (const { text, colour, width } of tags) {
        pen.fillStyle = colour;
        pen.beginPath();
        pen.roundRect(left, this.y(place.y) - 9, width, 18, 9);
        pen.fill();
        pen.fillStyle = "#fff";
        pen.fillText(text, left + width / 2, this.y(place.y) + 0.5);
        left += width;
      }
    }
  }
}

function listWays(jobs, ways) {
  const body = byId("taken").tBodies[0];
  const stops = ways.flatMap((way, band) => way.map((stop) => ({ ...stop, job: jobs[band] })));
  body.replaceChildren();
  for (const { job, step, number, machine, when } of stops.sort((one, other) => one.bar.start - other.bar.start)) {
    const row = Object.assign(body.insertRow(), { className: joinOf(job) ? "of-part" : "of-product" });
    row.insertCell().append(Object.assign(document.createElement("span"), { className: "rank", textContent: number }));
    const title = titleOf(operationOf(job, step) ?? [], step);
    for (const text of [joinOf(job) ? `${title} (${run.jobs[job]})` : title, machine, when])
      row.insertCell().textContent = text;
  }
}

/** In how many orders the products with one graph went through it. */
function compareWays(jobs, alike) {
  if (run.standstill) return "Pale operations had not begun when the run stopped.";
  if (alike.length < 2) return "";
  const orderOf = (own) => String(run.assembly.taken[own.at(-1)]),
    orders = alike.map(([, own]) => orderOf(own));
  const [different, same] = [new Set(orders).size, orders.filter((order) => order === orderOf(jobs)).length];
  if (different === 1) return "All took its operations in this order.";
  const share = same === 1 ? "No other took this one." : `${same} took this one.`;
  return `They took its operations in ${different} different orders. ${share}`;
}

/** The card follows the job that is highlighted in the player. */
function wireWays() {
  if (!byId("way")) return wireProducts(run.assembly, run.jobs);
  const view = new WayView(byId("way"));
  function show(jobs) {
    const ways = jobs.map((job, band) => wayOf(job, joinOf(job) ? letterOf(band) : ""));
    Object.assign(view, { jobs, ways });
    listWays(jobs, ways);
    change();
    return ways;
  }
  const showProduct = wireProducts(run.assembly, run.jobs, { show, compare: compareWays });
  const follow = whenChanged((job) => {
    if (job >= 0) showProduct(run.assembly.products.findIndex(([, jobs]) => jobs.includes(job)));
  });
  painters.push(() => {
    follow(state.job);
    view.paint();
  });
  byId("follow").addEventListener("click", () => {
    select({ job: view.jobs.at(-1) });
    byId("player").scrollIntoView();
  });
}

wireWays();
