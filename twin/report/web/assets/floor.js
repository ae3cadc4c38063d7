// The floor at the shared time: what each machine does, and where each AMR is.

class FloorView {
  constructor(element) {
    this.element = element;
    [this.map, this.canvas] = element.querySelectorAll("canvas");
    [this.left, this.bottom, this.across, this.up] = run.floor.box;
    this.robots = [];
    this.paintMap = whenChanged(() => paintMap(cleared(this.map, this.width, this.height), this));
    this.paintMoment = whenChanged(() => this.paintAll(cleared(this.canvas, this.width, this.height)));
    this.fit();
    listen(this.canvas, this);
  }

  x(x) {
    return this.width / 2 + (x - this.centre.x) * this.scale;
  }
  y(y) {
    return this.height / 2 - (y - this.centre.y) * this.scale;
  }
  holds({ x, y }) {
    return this.x(x) >= 0 && this.x(x) <= this.width && this.y(y) >= 0 && this.y(y) <= this.height;
  }

  /** How tall it would like to be. */
  heightAt(width) {
    return ((width - 90) * this.up) / this.across + 96;
  }

  get scale() {
    const [side, top] = this.width < 420 ? [56, 72] : [84, 92];
    return (
      this.magnified *
      Math.min(Math.max(20, this.width - side) / this.across, Math.max(20, this.height - top) / this.up)
    );
  }

  fit() {
    this.magnified = 1;
    this.moveTo(0, 0);
  }

  zoom(factor, at = { x: this.width / 2, y: this.height / 2 }) {
    const before = this.scale;
    this.magnified = clamp(this.magnified * factor, 1, 200);
    const shift = 1 / before - 1 / this.scale;
    this.moveTo(this.centre.x + (at.x - this.width / 2) * shift, this.centre.y - (at.y - this.height / 2) * shift);
  }

  drag(east, south) {
    this.moveTo(this.centre.x - east / this.scale, this.centre.y + south / this.scale);
  }

  moveTo(x, y) {
    const free = this.magnified > 1 ? 0 : 0.5;
    this.centre = {
      x: clamp(x, this.left + free * this.across, this.left + (1 - free) * this.across),
      y: clamp(y, this.bottom + free * this.up, this.bottom + (1 - free) * this.up),
    };
    this.element.classList.toggle("zoomed", this.magnified > 1);
    change();
  }

  /** The rows of the AMRs and machines at a point, nearest AMR first. */
  rowsAt({ x, y }) {
    const apart = (robot) => Math.hypot(robot.x - x, robot.y - y);
    const near = this.robots
      .filter((robot) => apart(robot) <= this.radius + 5)
      .sort((one, other) => apart(one) - apart(other));
    const under = machines.filter((row) => {
      const place = placeOfStation.get(row.station);
      return place && Math.max(Math.abs(this.x(place.x) - x), Math.abs(this.y(place.y) - y)) <= this.half + 3;
    });
    return [...near.map((robot) => robot.row), ...under];
  }

  /** Tapping again goes on to the next of those that share the spot. */
  tap(point) {
    const rows = this.rowsAt(point);
    select({ row: rows[rows.findIndex((row) => row.index === state.row) + 1]?.index });
  }

  about(point) {
    return this.rowsAt(point)
      .slice(0, 8)
      .map((row) => aboutRow(row, state.time))
      .join("\n");
  }

  /** An AMR has its true size where that is large enough to see. */
  measure() {
    const room =
      this.scale * Math.sqrt((this.across * this.up + Math.max(this.across, this.up) ** 2 / 8) / places.length);
    this.radius = Math.max(
      clamp(room / 5, 5, this.width < 420 ? 8 : 10),
      run.floor.schematic ? 0 : Math.min(60, run.floor.radius * this.scale),
    );
    this.half = this.radius * 1.2 + 2;
  }

  paint() {
    this.measure();
    const look = [this.width, this.height, this.scale, this.centre, state.job, state.row, devicePixelRatio];
    this.paintMap(...look);
    this.paintMoment(...look, state.time);
  }

  paintAll(pen) {
    const closed = run.floor.closures.filter((closure) => closure[4] <= state.time && state.time < closure[5]);
    pen.setLineDash([4, 4]);
    strokeLines(pen, this, closed, run.colours.down, 5);
    pen.setLineDash([]);
    for (const machine of machines) this.paintMachine(pen, machine);
    this.robots = amrs
      .filter((row) => row.track.length)
      .map((row) => {
        const pose = poseAt(row.track, state.time),
          job = jobOn(row, state.time);
        const chosen = row.index === state.row || (job >= 0 && job === state.job);
        return { row, job, chosen, x: this.x(pose.x), y: this.y(pose.y), yaw: pose.yaw };
      });
    for (const robot of this.robots) if (!robot.chosen) this.paintRobot(pen, robot);
    this.paintCrowds(pen);
    for (const robot of this.robots) if (robot.chosen) this.paintRobot(pen, robot);
    if (run.standstill && state.time >= run.standstill.time) this.paintStandstill(pen, run.standstill);
    this.paintHighlight(pen);
  }

  /** A ring round each that cannot go on, and an arrow to whom it waits for. */
  paintStandstill(pen, { held, arrows }) {
    Object.assign(pen, { strokeStyle: FAULT, fillStyle: FAULT, lineWidth: 2 });
    for (const [x, y] of held) {
      disc(pen, this.x(x), this.y(y), this.half + 3);
      pen.stroke();
    }
    for (const arrow of arrows) {
      const points = arrow.map(([x, y]) => [this.x(x), this.y(y)]);
      pen.stroke(new Path2D(`M${points.join("L")}`));
      const [[fromX, fromY], [x, y]] = points.slice(-2),
        heading = Math.atan2(y - fromY, x - fromX);
      const barbs = [-0.45, 0.45].map((turn) => [x - 10 * Math.cos(heading + turn), y - 10 * Math.sin(heading + turn)]);
      pen.fill(new Path2D(`M${[[x, y], ...barbs].join("L")}z`));
    }
  }

  paintMachine(pen, row) {
    const place = placeOfStation.get(row.station);
    const [bar, outage] = [barAt(row.bars, state.time), barAt(row.outages, state.time)];
    if (!place || !(bar || outage)) return;
    const [x, y, half] = [this.x(place.x), this.y(place.y), this.half];
    if (bar) {
      pen.globalAlpha = state.job >= 0 && bar.job !== state.job ? 0.3 : 1;
      const colour = bar.kind === "setup" ? run.colours.setup : jobColour(bar.job);
      paintPlace(pen, this, place, barAt(row.closed, state.time) ? run.colours.closed : colour);
      // How far the operation has come, which also tells busy from idle without colour.
      pen.fillStyle = INK;
      pen.fillRect(
        x - half,
        y + half - 3,
        Math.max(2, (2 * half * (state.time - bar.start)) / (bar.end - bar.start)),
        3,
      );
      pen.globalAlpha = 1;
    }
    if (outage) this.paintOutage(pen, outage, x, y, half + 2);
  }

  paintRobot(pen, { row, job, chosen, x, y, yaw }) {
    const radius = this.radius,
      outage = barAt(row.outages, state.time),
      anyChosen = state.job >= 0 || run.rows[state.row]?.kind === "amr";
    pen.globalAlpha = anyChosen && !chosen ? 0.35 : 1;
    pen.fillStyle = INK;
    pen.beginPath();
    for (const [turn, reach] of [
      [-0.6, radius],
      [0, 1.3 * radius + 1.5],
      [0.6, radius],
    ]) {
      pen.lineTo(x + reach * Math.cos(yaw + turn), y - reach * Math.sin(yaw + turn));
    }
    pen.fill();
    disc(pen, x, y, radius - 0.5);
    Object.assign(
      pen,
      job >= 0
        ? { strokeStyle: jobColour(job), lineWidth: 2 }
        : { fillStyle: "#fff", strokeStyle: INK, lineWidth: 1.5 },
    );
    pen.fill();
    pen.stroke();
    if (radius >= 7) {
      Object.assign(pen, {
        fillStyle: job >= 0 ? "#fff" : INK,
        font: font(Math.min(14, Math.round(radius * 1.1)), 600),
      });
      pen.fillText(/^AMR\d+$/.test(row.name) ? row.name.slice(3) : "?", x, y + 0.5, 1.6 * radius);
    }
    pen.globalAlpha = 1;
    if (outage) this.paintOutage(pen, outage, x, y, radius + 1);
    if (job >= 0 && !anyChosen && amrs.length <= 8) this.paintTag(pen, run.tags[job], x, y, jobColour(job), INK);
  }

  paintOutage(pen, { kind }, x, y, half) {
    if (kind === "down") {
      Object.assign(pen, { strokeStyle: run.colours.down, lineWidth: 3 });
      pen.stroke(
        new Path2D(`M${x - half} ${y - half}l${2 * half} ${2 * half}m0 ${-2 * half}l${-2 * half} ${2 * half}`),
      );
    } else {
      Object.assign(pen, { fillStyle: run.colours.charging, strokeStyle: "#fff", lineWidth: 2 });
      const bolt = new Path2D(`M${x - half} ${y - half - 9}l-7 10h5l-2 8l8-11h-5z`);
      pen.stroke(bolt);
      pen.fill(bolt);
    }
  }

  /** Without traffic, AMRs stand on top of each other. */
  paintCrowds(pen) {
    const crowds = new Map();
    for (const robot of this.robots) {
      const spot = Math.round(robot.x) * 1e5 + Math.round(robot.y);
      crowds.set(spot, [robot, 1 + (crowds.get(spot)?.[1] ?? 0)]);
    }
    Object.assign(pen, { font: font(10, 600), fillStyle: INK, strokeStyle: "#fff", lineWidth: 3, lineJoin: "round" });
    for (const [{ x, y }, count] of crowds.values()) {
      if (count === 1) continue;
      pen.strokeText(`×${count}`, x - this.half - 9, y + this.half - 2);
      pen.fillText(`×${count}`, x - this.half - 9, y + this.half - 2);
    }
  }

  paintHighlight(pen) {
    const row = run.rows[state.row];
    const place = placeOfStation.get(state.job >= 0 ? whereabouts(state.job, state.time).station : row?.station);
    const at = this.robots.find((robot) => robot.chosen) ?? (place && { x: this.x(place.x), y: this.y(place.y) });
    if (!at) return;
    Object.assign(pen, { strokeStyle: ACCENT, lineWidth: 3 });
    disc(pen, at.x, at.y, 1.42 * this.half + 2);
    pen.stroke();
    this.paintTag(pen, shortened(row ? row.name : run.jobs[state.job], 140), at.x + 4, at.y + 4, ACCENT, "#fff");
  }

  paintTag(pen, text, x, y, fill, ink) {
    const width = textWidth(text) + 8,
      left = Math.min(x + this.radius + 1, this.width - width),
      top = y + this.radius - 2;
    pen.fillStyle = fill;
    pen.fillRect(left, top, width, 15);
    Object.assign(pen, { fillStyle: ink, font: font(11) });
    pen.fillText(text, left + width / 2, top + 8);
  }
}
