// The Gantt chart. Its canvas is painted only when the view changes; the time cursor slides over it.

const AXIS = 26;
const DASHES = { finish: [], stop: [], planned: [5, 3], rescheduled: [2, 3] };

class GanttView {
  constructor(element) {
    this.element = element;
    this.scroller = element.querySelector(".rows");
    this.canvas = element.querySelector("canvas");
    this.top = 0;
    this.longestName = run.rows.reduce((most, row) => Math.max(most, textWidth(row.name)), 20);
    this.paintChart = whenChanged(() => this.paintAll(cleared(this.canvas, this.width, this.height)));
    this.follow = whenChanged((time) => this.bringIntoSight(time));
    this.reveal = whenChanged((row) => this.scrollTo(row));
    this.scroller.addEventListener("scroll", () => {
      this.top = Math.round(this.scroller.scrollTop);
      change();
    });
    this.fit();
    listen(this.canvas, this);
  }

  /** Take at most this height, and return what it takes. Rows that do not fit are scrolled. */
  resize(most) {
    this.rowHeight = Math.floor(clamp((most - AXIS) / run.rows.length, hasPlan ? 16 : 13, 44));
    const whole = AXIS + this.rowHeight * run.rows.length;
    this.height = Math.min(most, whole);
    this.element.style.height = `${this.height + 2}px`;
    this.canvas.parentNode.style.height = `${whole}px`;
    this.width = this.scroller.clientWidth;
    this.left = Math.round(Math.min(this.longestName + 14, this.width / 4, 170));
    this.letters = this.rowHeight < 20 ? 9 : 11;
    return this.height;
  }

  get pace() {
    return (this.width - this.left - 14) / (this.to - this.from);
  }
  x(time) {
    return this.left + (time - this.from) * this.pace;
  }
  timeAt(x) {
    return this.from + (x - this.left) / this.pace;
  }
  y(row) {
    return AXIS + row * this.rowHeight - this.top;
  }

  fit() {
    this.show(run.start, run.end - run.start);
  }

  /** No closer than floats can tell apart. */
  allowed(span, around) {
    const whole = run.end - run.start;
    return clamp(span, Math.min(whole, Math.max(Math.min(0.01, whole / 1000), Math.abs(around) * 1e-10)), whole);
  }

  show(from, span) {
    span = this.allowed(span, from);
    this.from = clamp(from, run.start, run.end - span);
    this.to = this.from + span;
    change();
  }

  /** Around a point, or else around the cursor if that is in sight. */
  zoom(factor, at) {
    const span = this.to - this.from,
      seen = this.from <= state.time && state.time <= this.to;
    const pivot = at ? clamp(this.timeAt(at.x), this.from, this.to) : seen ? state.time : this.from + span / 2;
    const next = this.allowed(span / factor, pivot);
    this.show(pivot - ((pivot - this.from) * next) / span, next);
  }

  bringIntoSight(time) {
    const span = this.to - this.from;
    if (time < this.from || time > this.to) this.show(time - span * (state.playing ? 0.05 : 0.5), span);
  }

  scrollTo(row) {
    if (row < 0 || (this.y(row) >= AXIS && this.y(row + 1) <= this.height)) return;
    this.scroller.scrollTop = (row + 0.5) * this.rowHeight - (this.height - AXIS) / 2;
  }

  drag(east, south, point, origin) {
    if (origin?.y < AXIS) return change({ time: clamp(this.timeAt(point.x), this.from, this.to) });
    this.scroller.scrollTop -= south;
    this.show(this.from - east / this.pace, this.to - this.from);
  }

  rowAt({ y }) {
    return y < AXIS ? undefined : run.rows[Math.floor((y - AXIS + this.top) / this.rowHeight)];
  }

  /** The bar under a point, or one within three pixels. */
  barNear(point) {
    const row = this.rowAt(point),
      time = this.timeAt(point.x);
    if (!row || point.x < this.left) return undefined;
    const level = Math.floor(((point.y - this.y(row.index)) / this.rowHeight) * row.levels);
    const miss = (bar) => Math.max(0, bar.start - time, time - bar.end) * this.pace + (bar.level === level ? 0 : 1);
    const near = [...row.outages, ...row.bars].filter((bar) => miss(bar) <= 3);
    return near.sort((one, other) => miss(one) - miss(other))[0];
  }

  tap(point) {
    const row = this.rowAt(point),
      bar = this.barNear(point);
    if (point.x < this.left) toggle({ row: row?.index });
    else if (bar) toggle(bar.job >= 0 ? { job: bar.job } : { row: row.index });
    else change({ time: this.timeAt(point.x) });
  }

  about(point) {
    const row = this.rowAt(point),
      bar = this.barNear(point);
    if (!row || point.x < this.left) return row ? aboutRow(row, state.time) : "";
    const atTop = point.y < this.y(row.index) + 9;
    const dues = duesOfRow[row.index].filter(([, time]) => atTop && Math.abs(this.x(time) - point.x) <= 5);
    if (dues.length) return dues.map(([order, time]) => `${order} is due ${when(time)}`).join("\n");
    const found = bar ?? barAt(row.closed, this.timeAt(point.x));
    return found ? aboutBar(found) : "";
  }

  paint() {
    this.follow(state.time);
    this.reveal(state.row);
    const { job, row, violation, plan, time } = state;
    this.paintChart(this.from, this.to, this.top, this.width, this.height, job, row, violation, plan, devicePixelRatio);
    const seen = this.from - 1 / this.pace <= time && time <= this.to + 1 / this.pace;
    byId("cursor").style.transform = `translateX(${seen ? this.x(time) : -20}px)`;
  }

  paintAll(pen) {
    const first = Math.floor(this.top / this.rowHeight);
    const rows = run.rows.slice(first, first + Math.ceil(this.height / this.rowHeight) + 1);
    const ticks = this.ticks();
    pen.fillStyle = "#dce8f5";
    if (state.row >= 0) pen.fillRect(0, this.y(state.row), this.width, this.rowHeight);
    pen.fillStyle = "#e9edf1";
    for (const [x] of ticks) pen.fillRect(x, 0, 1, this.height);
    pen.font = font(this.letters);
    for (const row of rows) paintRow(pen, this, row, this.y(row.index));
    pen.clearRect(0, 0, this.left - 1, this.height);
    this.paintNames(pen, rows);
    pen.fillStyle = "#9aa5b1";
    pen.fillRect(0, this.y(machines.length) - 0.5, this.width, 1);
    this.paintAxis(pen, ticks);
    this.paintRest(pen);
  }

  /** Many browsers hide their scroll bars. */
  paintRest(pen) {
    const rest = Math.floor((this.y(run.rows.length) - this.height) / this.rowHeight + 0.5);
    if (rest < 1) return;
    const text = `↓ ${rest} more`,
      width = textWidth(text) + 12;
    pen.fillStyle = INK;
    pen.fillRect(this.width - width, this.height - 18, width, 18);
    pen.fillStyle = "#fff";
    pen.fillText(text, this.width - width / 2, this.height - 8);
  }

  paintNames(pen, rows) {
    pen.textAlign = "right";
    for (const row of rows) {
      const chosen = row.index === state.row,
        top = this.y(row.index);
      pen.fillStyle = ACCENT;
      if (chosen) pen.fillRect(0, top, this.left - 2, this.rowHeight);
      Object.assign(pen, { fillStyle: chosen ? "#fff" : INK, font: font(this.rowHeight < 15 ? 10 : 11) });
      pen.fillText(shortened(row.name, this.left - 10), this.left - 7, top + this.rowHeight / 2);
    }
    pen.textAlign = "center";
  }

  ticks() {
    const onClock = hasClock ? clockTicks(this.from, this.to, 72 / this.pace) : [];
    if (onClock.length) return onClock.map(([time, text]) => [Math.round(this.x(time)), text]);
    const digits = Math.max(figure(this.from).length, figure(this.to).length);
    const step = roundStep(Math.max(56, 8 * digits + (unit ? 28 : 0)) / this.pace),
      ticks = [];
    const decimals = clamp(-Math.floor(Math.log10(step) + 1e-9), 0, 20);
    for (let count = Math.ceil(this.from / step); count * step <= this.to && ticks.length < 99; count++) {
      ticks.push([Math.round(this.x(count * step)), withUnit((count * step + 0).toFixed(decimals))]);
    }
    return ticks;
  }

  paintAxis(pen, ticks) {
    pen.fillStyle = "#f4f6f8";
    pen.fillRect(0, 0, this.width, AXIS - 1);
    Object.assign(pen, { fillStyle: FAINT, font: font(11), strokeStyle: INK, lineWidth: 1 });
    for (const [x, text] of ticks) pen.fillText(text, Math.min(x, this.width - 3.5 * text.length), 14);
    const seen = (time) => this.from <= time && time <= this.to + 1 / this.pace;
    for (const [kind, time] of run.marks.filter((mark) => seen(mark[1]))) {
      pen.setLineDash(DASHES[kind]);
      pen.stroke(new Path2D(`M${Math.round(this.x(time)) + 0.5} ${AXIS - 4}V${this.height}`));
    }
    const due = run.dues[state.job];
    if (Number.isFinite(due) && seen(due)) {
      pen.strokeStyle = FAULT;
      pen.setLineDash(DASHES.planned);
      pen.stroke(new Path2D(`M${Math.round(this.x(due)) + 0.5} ${AXIS - 4}V${this.height}`));
    }
    pen.setLineDash([]);
    pen.fillStyle = FAULT;
    for (const x of new Set(
      run.violations.filter(({ time }) => seen(time)).map(({ time }) => Math.round(this.x(time))),
    )) {
      pen.fill(new Path2D(`M${x} ${AXIS - 7}l4.5 7h-9z`));
    }
  }
}
