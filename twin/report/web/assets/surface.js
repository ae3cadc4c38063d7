// What both views need: sharp canvases, and one reading of mouse, pen and touch.

/** An empty canvas of this size in CSS pixels. */
function cleared(canvas, width, height) {
  const ratio = Math.min(2, devicePixelRatio || 1);
  const [across, up] = [Math.round(width * ratio), Math.round(height * ratio)];
  if (canvas.width !== across || canvas.height !== up || !canvas.style.width) {
    Object.assign(canvas, { width: across, height: up });
    Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
  }
  const pen = canvas.getContext("2d");
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.clearRect(0, 0, width + 1, height + 1);
  pen.textBaseline = "middle";
  pen.textAlign = "center";
  return pen;
}

/** 1, 2 or 5 times a power of ten, and no less than `least`. */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((digit) => digit * power >= least * (1 - 1e-9));
}

function showTip(text, event) {
  const tip = byId("tip");
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text;
  const x = clamp(event.clientX + 12, 4, document.documentElement.clientWidth - tip.offsetWidth - 4);
  const above = event.pointerType === "touch" || event.clientY + tip.offsetHeight + 24 > innerHeight;
  tip.style.transform = `translate(${x}px, ${event.clientY + (above ? -tip.offsetHeight - 18 : 18)}px)`;
}
addEventListener("scroll", () => showTip(""), { capture: true, passive: true });

/** Calls the view's `tap`, `drag`, `zoom` and `about` with points on the canvas. The plain wheel is left to the page. */
function listen(canvas, view) {
  const fingers = new Map();
  let origin, dragged;
  const pointOf = (event) => {
    const box = canvas.getBoundingClientRect();
    return { x: event.clientX - box.left, y: event.clientY - box.top };
  };
  const apart = (one, other) => Math.hypot(one.x - other.x, one.y - other.y);

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    canvas.setPointerCapture(event.pointerId);
    origin = pointOf(event);
    fingers.set(event.pointerId, origin);
    dragged = fingers.size > 1;
    showTip("");
  });
  canvas.addEventListener("pointermove", (event) => {
    const point = pointOf(event),
      last = fingers.get(event.pointerId);
    if (!last) return showTip(view.about(point), event);
    if (!dragged && apart(point, origin) < 5) return;
    dragged = true;
    fingers.set(event.pointerId, point);
    const other = [...fingers.values()].find((finger) => finger !== point);
    if (other) view.zoom(Math.max(10, apart(point, other)) / Math.max(10, apart(last, other)), other);
    else view.drag(point.x - last.x, point.y - last.y, point, origin);
  });
  canvas.addEventListener("pointerup", (event) => {
    if (!fingers.delete(event.pointerId) || dragged) return;
    view.tap(pointOf(event));
    showTip(view.about(pointOf(event)), event);
  });
  canvas.addEventListener("pointercancel", (event) => fingers.delete(event.pointerId));
  canvas.addEventListener("pointerleave", (event) => event.pointerType === "touch" || showTip(""));
  canvas.addEventListener(
    "wheel",
    (event) => {
      const lines = event.deltaMode ? 30 : 1,
        sideways = event.deltaX || (event.shiftKey ? event.deltaY : 0);
      const point = pointOf(event);
      if (event.ctrlKey || event.metaKey) view.zoom(Math.exp(-clamp(event.deltaY * lines, -40, 40) / 100), point);
      else if (event.shiftKey || Math.abs(sideways) > Math.abs(event.deltaY)) view.drag(-sideways * lines, 0, point);
      else return;
      event.preventDefault();
      showTip("");
    },
    { passive: false },
  );
}
