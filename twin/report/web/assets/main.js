// Puts the page together.

const floor = new FloorView(byId("floor"));
const gantt = new GanttView(byId("gantt"));

/** The two views are of use together, so they share one screen as far as they can. */
function arrange() {
  floor.width = floor.element.clientWidth;
  if (!floor.width) return;
  const beside = floor.element.getBoundingClientRect().left < gantt.element.getBoundingClientRect().left;
  const room = clamp(innerHeight - (beside ? 230 : 270), 380, 960),
    wish = floor.heightAt(floor.width);
  if (beside) floor.height = Math.round(Math.max(gantt.resize(room), clamp(wish, 260, Math.min(room, 440))));
  else {
    floor.height = Math.round(clamp(wish, 150, Math.max(260, 0.45 * room)));
    gantt.resize(Math.max(280, room - floor.height));
  }
  floor.element.style.height = `${floor.height + 2}px`;
  change();
}

wireClock();
wireSpeed();
wireSelection();
wireZoom(floor);
wireZoom(gantt);
wireKeys(floor, gantt);
wireViolations(gantt);
wireSorting();
wireLists();
painters.push(() => {
  // A page that is hidden or being printed has no room to paint in.
  if (!floor.width) return;
  floor.paint();
  gantt.paint();
});

// A phone changes the window's height as it scrolls, and the views must not jump with that.
const rearrange = whenChanged(arrange);
const shape = () => [
  byId("player").clientWidth,
  matchMedia("(pointer: coarse)").matches || innerHeight,
  devicePixelRatio,
];
addEventListener("resize", () => rearrange(...shape()));
new ResizeObserver(() => requestAnimationFrame(() => rearrange(...shape()))).observe(byId("player"));
rearrange(...shape());
