"use strict";
// Choosing a point: on the curve, in its menu, or in the table. All points are in the page already.
{
  const all = (selector) => [...document.querySelectorAll(selector)];
  const [menu, plan, explorer] = ["point", "plan", "explorer"].map((id) => document.getElementById(id));
  const [marks, rows, parts] = ['[name="point"]', "#points tbody tr", "[data-point]"].map(all);
  // A point whose folder could not be read has no place among the map's plans.
  const withPlans = plan ? JSON.parse(plan.dataset.points) : [];

  const choose = (point) => {
    menu.selectedIndex = point;
    for (const mark of marks) mark.checked = Number(mark.value) === point;
    for (const part of parts) part.toggleAttribute("hidden", Number(part.dataset.point) !== point);
    rows.forEach((row, at) => (row.ariaCurrent = at === point ? "true" : null));
    const place = withPlans.indexOf(point);
    if (plan) plan.hidden = place < 0;
    if (place < 0) return;
    window.planMaps?.show(place);
    dispatchEvent(new Event("resize")); // a map that was hidden had no room for its names
  };

  menu.addEventListener("change", () => choose(menu.selectedIndex));
  for (const mark of marks) mark.addEventListener("change", () => choose(Number(mark.value)));
  rows.forEach((row, point) => {
    const button = document.createElement("button");
    button.append(...row.cells[0].childNodes);
    row.cells[0].append(button);
    button.addEventListener("click", () => {
      choose(point);
      history.pushState(null, "", "#explorer"); // so that Back returns to the table
      menu.focus({ preventScroll: true });
      explorer.scrollIntoView();
    });
  });
  choose(menu.selectedIndex);
}
