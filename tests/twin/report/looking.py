"""Reading a page as its user does: from the pixels and the text."""

_SETTLED = """await new Promise((done, failed) => {
  requestAnimationFrame(() => requestAnimationFrame(done));
  setTimeout(() => failed(new Error("the page is not being painted")), 20000);
});"""


def ask(page, expression):
    """Once all that is pending has been painted."""
    return page.evaluate(f"async () => {{ {_SETTLED} return {expression}; }}")


def clock(page):
    return float(ask(page, "byId('clock').textContent"))


def status(page):
    return ask(page, "byId('status').textContent")


def scrub(page, time):
    page.locator("#scrub").fill(f"{time:g}")


def on_chart(page, row, time):
    """The point of the chart's canvas in the middle of a row, or on the axis for None."""
    y = 12 if row is None else f"gantt.y(run.rows.findIndex((row) => row.name === {row!r}) + 0.45)"
    return ask(page, f"{{x: gantt.x({time}), y: {y}}}")


def on_floor(page, x, y):
    return ask(page, f"{{x: floor.x({x}), y: floor.y({y})}}")


def on_screen(page, view, point):
    box = ask(page, f"{view}.canvas.getBoundingClientRect().toJSON()")
    return box["x"] + point["x"], box["y"] + point["y"]


def pixels(page, view, point, reach=0):
    """Red, green, blue and opacity in a square around a point. They are read from a copy, which spares a warning."""
    side = 2 * reach + 1
    flat = ask(
        page,
        f"""(() => {{
          const pen = new OffscreenCanvas({side}, {side}).getContext("2d");
          pen.drawImage({view}.canvas, {reach - round(point["x"])}, {reach - round(point["y"])});
          return [...pen.getImageData(0, 0, {side}, {side}).data];
        }})()""",
    )
    return [tuple(flat[at : at + 4]) for at in range(0, len(flat), 4)]


def has(found, colour):
    """Whether a colour such as #004488 is among the pixels."""
    wanted = (*bytes.fromhex(colour[1:]), 255)
    return any(max(abs(one - other) for one, other in zip(pixel, wanted, strict=True)) < 12 for pixel in found)


def cursor(page):
    """Where the cursor stands on the chart's canvas."""
    return ask(page, "byId('cursor').getBoundingClientRect().x + 1 - gantt.canvas.getBoundingClientRect().x")
