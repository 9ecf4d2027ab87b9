"use strict";
// Users' text reaches the page through textContent only.
const element = (id) => document.getElementById(id);
const data = JSON.parse(element("map-data").textContent);
const map = element("map");
const highlight = element("highlight");
const slider = element("period");
const [width, height] = data.size;

const column = (name) => {
  const at = data.columns.indexOf(name);
  return data.rows.map((row) => row[at]);
};
const periodsIn = (name) => column(name).map((cell) => cell.split(" ").filter(Boolean).map(Number));
const names = column("stand");
const clearcuts = periodsIn("clearcut_periods");
const thinnings = periodsIn("thinning_periods");

function pathOf(attributes) {
  const path = document.createElementNS(map.namespaceURI, "path");
  for (const [name, value] of Object.entries(attributes)) path.setAttribute(name, value);
  return path;
}

const standOf = new Map();
const shapes = data.paths.map((outline, stand) => {
  const shape = pathOf({ d: outline });
  shape.dataset.stand = names[stand];
  standOf.set(shape, stand);
  return map.appendChild(shape);
});

const blocksIn = data.periodNames.map(() => []);
for (const [number, period, area, stands] of data.blocks) {
  blocksIn[period].push({ number, area, stands });
}

// What a stand may be in a period. It is the first of these that holds.
const states = [
  { label: "clearcut", colour: "#D55E00", holds: (stand, period) => clearcuts[stand][0] === period },
  {
    label: "clearcut again",
    colour: "#CC79A7",
    holds: (stand, period) => clearcuts[stand].includes(period),
    absent: clearcuts.every((cuts) => cuts.length < 2),
  },
  {
    label: "still open",
    colour: "#F0E442",
    holds: (stand, period) =>
      clearcuts[stand].some((cut) => cut < period && period < cut + data.greenUp),
    absent: data.greenUp < 2,
  },
  {
    label: "open from before the plan",
    colour: "#009E73",
    holds: (stand, period) => period <= data.openUntil[stand],
    absent: !data.openUntil,
  },
  { label: "thinned", colour: "#0072B2", holds: (stand, period) => thinnings[stand].includes(period) },
  { label: "untouched", colour: "#e6e6e1", holds: () => true },
].filter((state) => !state.absent);

function colouringOf(period) {
  if (period === 0) return data.colourings[element("colouring").selectedIndex];
  const classes = names.map((_, stand) => states.findIndex((state) => state.holds(stand, period)));
  const labels = states.map(
    ({ label }, at) => `${label} (${classes.filter((one) => one === at).length})`,
  );
  return { labels, colours: states.map(({ colour }) => colour), classes };
}

// A block's stands are drawn over their own thick edges, which leaves only its outline.
function outlineOf({ number, stands }) {
  const group = document.createElementNS(map.namespaceURI, "g");
  group.dataset.block = number;
  const thickness = shapes.length > 2000 ? 2.5 : 5;
  group.append(
    pathOf({ d: stands.map((stand) => data.paths[stand]).join(""), "stroke-width": thickness }),
    ...stands.map((stand) => pathOf({ d: data.paths[stand], fill: fills[stand], "stroke-width": 0.3 })),
  );
  return group;
}

function legendEntry(label, swatch) {
  const entry = document.createElement("li");
  Object.assign(entry.appendChild(document.createElement("i")), swatch);
  entry.append(label);
  return entry;
}

const fills = [];
function paint() {
  const period = Number(slider.value);
  const { labels, colours, classes } = colouringOf(period);
  shapes.forEach((shape, stand) => {
    const fill = colours[classes[stand]];
    if (fill !== fills[stand]) shape.setAttribute("fill", (fills[stand] = fill));
  });
  const blocks = blocksIn[period];
  element("blocks").replaceChildren(...blocks.map(outlineOf));
  element("period-label").textContent = data.periodNames[period];
  const entries = labels.map((label, at) => legendEntry(label, { style: `background: ${colours[at]}` }));
  if (blocks.length) entries.push(legendEntry(`blocks (${blocks.length})`, { className: "outlined" }));
  element("legend").replaceChildren(...entries);
  showDetails(shown);
}

function rowOf(headings, cells) {
  const row = document.createElement("tr");
  for (const text of headings) row.appendChild(document.createElement("th")).textContent = text;
  for (const text of cells) row.appendChild(document.createElement("td")).textContent = text;
  return row;
}

const hasRotations = data.columns.includes("regime_2");
const isOfRotation = (name) => /^(yield_class|regime|harvest_period)(_\d+)?$/.test(name);

function rotationRows(stand) {
  const cell = (name) => data.rows[stand][data.columns.indexOf(name)];
  const years = cell("clearcut_years")?.split(" ");
  const rows = [rowOf(["Rotation", "Class", "Regime", "Clearcut"], [])];
  for (let number = 1, suffix = ""; cell(`regime${suffix}`); suffix = `_${++number}`) {
    const period = cell(`harvest_period${suffix}`);
    const when = period && years ? `${period} (${years[number - 1]})` : period || "none";
    rows.push(rowOf([number], [cell(`yield_class${suffix}`) ?? "its own", cell(`regime${suffix}`), when]));
  }
  return rows;
}

function blockText(stand) {
  const block = blocksIn[Number(slider.value)].find(({ stands }) => stands.includes(stand));
  if (!block) return "";
  const count = block.stands.length;
  const area = block.area.toLocaleString("en", { maximumFractionDigits: 2 });
  return `Block ${block.number}: ${count} stand${count > 1 ? "s" : ""}, ${area} ${data.areaUnit}`;
}

let chosen, shown;
function showDetails(stand) {
  if (stand === undefined) return;
  shown = stand;
  element("hint").hidden = true;
  highlight.firstChild.setAttribute("d", data.paths[stand]);
  element("details").replaceChildren(
    ...data.columns.flatMap((name, at) =>
      hasRotations && isOfRotation(name) ? [] : [rowOf([name], [data.rows[stand][at]])],
    ),
  );
  if (hasRotations) element("rotations").replaceChildren(...rotationRows(stand));
  element("block").textContent = blockText(stand);
}

const view = { x: width / 2, y: height / 2, zoom: 1 };
function frame() {
  const [across, down] = [(width * 1.02) / view.zoom, (height * 1.02) / view.zoom];
  if (view.zoom === 1) Object.assign(view, { x: width / 2, y: height / 2 });
  view.x = Math.min(Math.max(view.x, 0), width);
  view.y = Math.min(Math.max(view.y, 0), height);
  const box = `${view.x - across / 2} ${view.y - down / 2} ${across} ${down}`;
  for (const layer of [map, element("blocks"), highlight]) layer.setAttribute("viewBox", box);
  const thinness = Math.max(1200, (40 * Math.sqrt(shapes.length)) / view.zoom);
  map.setAttribute("stroke-width", Math.max(across, down) / thinness);
  map.classList.toggle("zoomed", view.zoom > 1);
}

function zoomBy(factor) {
  view.zoom = Math.min(Math.max(view.zoom * factor, 1), 64);
  if (chosen !== undefined && factor > 1) centreOn(chosen);
  frame();
}

function centreOn(stand) {
  const box = shapes[stand].getBBox();
  Object.assign(view, { x: box.x + box.width / 2, y: box.y + box.height / 2 });
}

let pointer;
map.addEventListener("pointerdown", (event) => (pointer = event));
map.addEventListener("pointermove", (event) => {
  if (!event.buttons || !pointer || view.zoom === 1) return showDetails(standOf.get(event.target));
  const scale = map.getScreenCTM().a;
  view.x -= (event.clientX - pointer.clientX) / scale;
  view.y -= (event.clientY - pointer.clientY) / scale;
  pointer = event;
  frame();
});
map.addEventListener("click", (event) => showDetails((chosen = standOf.get(event.target))));
map.addEventListener("pointerleave", () => showDetails(chosen));
element("find").addEventListener("input", (event) => {
  const stand = names.indexOf(event.target.value.trim());
  if (stand < 0) return;
  showDetails((chosen = stand));
  centreOn(stand);
  frame();
});
element("zoom-in").addEventListener("click", () => zoomBy(2));
element("zoom-out").addEventListener("click", () => zoomBy(0.5));
element("colouring").addEventListener("change", () => {
  slider.value = 0;
  paint();
});
slider.addEventListener("input", paint);
frame();
paint();
