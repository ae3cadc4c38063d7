// The lists beside the player: violations jump to their moment, and tables sort.

function wireViolations(gantt) {
  const items = [...document.querySelectorAll("[data-violation]")];
  items.forEach((item, violation) => {
    item.addEventListener("click", () => {
      const { time, bars } = run.violations[violation],
        [row, start, end] = bars[0] ?? [-1, time, time];
      // The operations around it set the scale, since one wild row can make the whole axis as long as it likes.
      const lengths = machines.flatMap((machine) => machine.bars.map((bar) => bar.end - bar.start));
      const typical = lengths.sort((one, other) => one - other)[lengths.length >> 1];
      const span = Math.max(3 * (end - start), 12 * typical || 0) || run.end - run.start;
      gantt.show(time - span / 2, span);
      gantt.scrollTo(row);
      change({ time, violation, job: -1, row: -1, playing: false });
      showViolation(violation);
      byId("player").scrollIntoView();
      gantt.element.focus({ preventScroll: true });
    });
  });
  const showViolation = whenChanged((violation) => {
    const item = items[violation];
    byId("notice").hidden = !item;
    if (item)
      byId("notice").textContent =
        `${item.children[1].textContent} ${item.children[0].textContent}: ${item.children[2].textContent}`;
    document.querySelector("[data-violation][aria-current]")?.removeAttribute("aria-current");
    item?.setAttribute("aria-current", "true");
  });
  painters.push(() => showViolation(state.violation));
}

/** The screen shows one dispatch list at a time. The buttons print the lists without the rest of the page. */
function wireLists() {
  const [menu, page] = [byId("list"), document.documentElement];
  if (!menu) return;
  menu.addEventListener("change", () => {
    document.querySelectorAll(".list").forEach((list, at) => list.classList.toggle("shown", at === menu.selectedIndex));
  });
  for (const which of ["list", "lists"]) {
    byId(`print-${which}`).addEventListener("click", () => {
      page.dataset.print = which;
      print();
    });
  }
  addEventListener("afterprint", () => delete page.dataset.print);
}

function wireSorting() {
  const natural = new Intl.Collator("en", { numeric: true });
  for (const heading of document.querySelectorAll(".sortable thead th:not(:empty)")) {
    const button = Object.assign(document.createElement("button"), {
      className: "link",
      textContent: heading.textContent,
    });
    heading.replaceChildren(button);
    button.addEventListener("click", () => {
      const body = heading.closest("table").tBodies[0],
        column = heading.cellIndex,
        was = heading.getAttribute("aria-sort");
      const sign = was === "ascending" || (!was && column > 0) ? -1 : 1;
      const text = (row) => row.cells[column].dataset.time ?? row.cells[column].textContent;
      const order = (one, other) =>
        column ? parseFloat(text(one)) - parseFloat(text(other)) : natural.compare(text(one), text(other));
      for (const row of [...body.rows].sort((one, other) => sign * order(one, other))) body.append(row);
      for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    });
  }
}
