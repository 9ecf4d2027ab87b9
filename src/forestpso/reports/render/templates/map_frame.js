// One frame, which draws any plan of the page. Users' text reaches it through textContent only.
const SVG = "http://www.w3.org/2000/svg";
const MOST_ZOOM = 128;

function svgElement(tag, attributes) {
  const made = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

function htmlElement(tag, properties) {
  return Object.assign(document.createElement(tag), properties);
}

// Spreading 100,000 children into replaceChildren would overflow the stack.
function fill(parent, children) {
  parent.replaceChildren();
  for (const child of children) parent.append(child);
}

// What a stand may be in a period. It is the first of these that holds.
function statesOf({ clearcuts, thinnings, greenUp, openUntil, land }) {
  return [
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
      holds: (stand, period) => clearcuts[stand].some((cut) => cut < period && period < cut + greenUp),
      absent: greenUp < 2,
    },
    {
      label: "open from before the plan",
      colour: "#009E73",
      holds: (stand, period) => period <= openUntil[stand],
      absent: !openUntil,
    },
    { label: "thinned", colour: "#0072B2", holds: (stand, period) => thinnings[stand].includes(period) },
    ...land.map(({ label, colour, stands }) => {
      const members = new Set(stands);
      return { label, colour, holds: (stand) => members.has(stand) };
    }),
    { label: "untouched", colour: "#e6e6e1", holds: () => true },
  ].filter((state) => !state.absent);
}

function periodColouring(plan, period) {
  if (!period) {
    return { labels: ["not a period of this plan"], colours: ["#ffffff"], classes: plan.clearcuts.map(() => 0) };
  }
  const states = statesOf(plan);
  const classes = plan.clearcuts.map((_, stand) => states.findIndex((state) => state.holds(stand, period)));
  const labels = states.map(({ label }, at) => `${label} (${classes.filter((one) => one === at).length})`);
  return { labels, colours: states.map(({ colour }) => colour), classes };
}

function legendEntry(label, swatch) {
  const entry = htmlElement("li");
  entry.append(htmlElement("i", swatch), label);
  return entry;
}

// The longest round distance within `metres`, in the large unit once it reaches one of those.
function roundDistance(metres, small, large) {
  const [name, size] = metres >= large[1] ? large : small;
  const power = 10 ** Math.floor(Math.log10(metres / size));
  const count = power * [5, 2, 1].find((multiple) => multiple * power * size <= metres * 1.0001);
  return { text: `${count.toLocaleString("en")} ${name}`, metres: count * size };
}

// The part of a forest that is in view. Frames that show the same forest share one.
class Viewport {
  constructor({ size: [width, height] }) {
    this.ratio = Math.min(Math.max(width / height, 0.8), 1.8);
    Object.assign(this, { width, height, whole: Math.max(width, height * this.ratio) * 1.12, zoom: 1 });
    this.moveTo(0, 0);
  }

  moveTo(x, y, zoom = this.zoom) {
    this.zoom = Math.min(Math.max(zoom, 1), MOST_ZOOM);
    this.x = this.zoom === 1 ? this.width / 2 : Math.min(Math.max(x, 0), this.width);
    this.y = this.zoom === 1 ? this.height / 2 : Math.min(Math.max(y, 0), this.height);
    this.across = this.whole / this.zoom;
    this.down = this.across / this.ratio;
    [this.left, this.top] = [this.x - this.across / 2, this.y - this.down / 2];
  }
}

class MapFrame {
  constructor(root) {
    this.part = (selector) => root.querySelector(selector);
    this.layers = root.querySelectorAll(".stands, svg.overlay");
  }

  setPlan(plan, forest) {
    this.plan = plan;
    this.part(".frame").hidden = !forest;
    if (forest === this.forest) return;
    Object.assign(this, { forest, fills: [], shapes: [], blocks: [] });
    this.part(".highlight path").removeAttribute("d");
    if (!forest) return this.part(".legend").replaceChildren();
    this.shapes = forest.paths.map((d, stand) => svgElement("path", { d, "data-stand": forest.names[stand] }));
    fill(this.part(".stands"), this.shapes);
    this.part(".frame").style.setProperty("--ratio", forest.viewport.ratio);
    this.place();
  }

  paint({ step, stepName, colouring, fades }) {
    const { plan, forest } = this;
    if (!forest) return (this.part(".map-note").textContent = plan.note);
    this.period = plan.periodAt[step];
    const { labels, colours, classes } = step ? periodColouring(plan, this.period) : colouring;
    this.shapes.forEach((shape, stand) => {
      const isFaded = fades && !plan.changed[stand];
      const colour = isFaded ? faded(colours[classes[stand]]) : colours[classes[stand]];
      if (colour !== this.fills[stand]) shape.setAttribute("fill", (this.fills[stand] = colour));
    });
    const periods = step ? [this.period] : colouring.block_periods;
    const blocks = (this.blocks = plan.blocks.filter(([, period]) => periods.includes(period)));
    fill(this.part(".blocks"), blocks.map((block) => this.outlineOf(block)));
    const atFault = step && !this.period ? [] : plan.standsAtFault[this.period];
    const outline = atFault.map((stand) => forest.paths[stand]).join("");
    for (const path of [".halo", ".edge"]) this.part(path).setAttribute("d", outline);

    const entries = labels.map((label, at) => legendEntry(label, { style: `background: ${colours[at]}` }));
    if (blocks.length) entries.push(legendEntry(`numbered blocks (${blocks.length})`, { className: "outlined" }));
    if (atFault.length) entries.push(legendEntry(`breaks a rule (${atFault.length})`, { className: "hatched" }));
    fill(this.part(".legend"), entries);
    const broken = plan.rulesBrokenIn[this.period];
    this.part(".map-note").textContent = [
      `${step ? stepName : colouring.title}.`,
      broken && `Broken in it: ${broken.join("; ")}.`,
      (!periods.length || Math.max(...periods) > plan.lastSpatialPeriod) && plan.mapRulesNote,
      fades && "Unchanged stands are faded.",
      !forest.hasCrs && "The polygons have no coordinate system, so metres and north are assumed.",
    ].filter(Boolean).join(" ");
    this.part(".map-note").classList.toggle("broken", Boolean(broken));
    this.placeNames();
  }

  // A block's stands are drawn over their own thick edges, which leaves only its outline.
  outlineOf([number, , , stands]) {
    const { paths } = this.forest;
    const group = svgElement("g", { "data-block": number });
    group.append(
      svgElement("path", { d: stands.map((stand) => paths[stand]).join("") }),
      ...stands.map((stand) => svgElement("path", { d: paths[stand], fill: this.fills[stand], "stroke-width": 0.3 })),
    );
    return group;
  }

  // All lengths are shares of the frame, so they hold on paper too.
  place() {
    if (!this.forest) return;
    const { left, top, across, down, zoom } = this.forest.viewport;
    for (const layer of this.layers) layer.setAttribute("viewBox", `${left} ${top} ${across} ${down}`);
    const thinness = Math.max(1200, (40 * Math.sqrt(this.shapes.length)) / zoom);
    this.part(".stands").setAttribute("stroke-width", Math.max(across, down) / thinness);
    const pixelsOfAStand = (zoom * this.part(".frame").clientWidth) / Math.sqrt(this.shapes.length);
    this.part(".blocks").setAttribute("stroke-width", Math.min(Math.max(pixelsOfAStand / 8, 1), 5));
    this.part(".stands").classList.toggle("zoomed", zoom > 1);
    this.part("pattern").setAttribute("patternTransform", `rotate(-45) scale(${across / 80})`);
    this.placeScaleBar();
    this.placeNames();
  }

  placeScaleBar() {
    const { viewport, metresPerStep, wantsMiles } = this.forest;
    const across = viewport.across * metresPerStep;
    const distances = [roundDistance(across / 4, ["m", 1], ["km", 1000])];
    if (wantsMiles) distances.push(roundDistance(across / 4, ["ft", 0.3048], ["mi", 1609.344]));
    const bar = ({ text, metres }) =>
      htmlElement("div", { textContent: text, style: `width: ${(100 * metres) / across}%` });
    fill(this.part(".scale"), distances.map(bar));
  }

  // As shares of the frame; undefined outside it.
  placeOf(stand) {
    const { left, top, across, down } = this.forest.viewport;
    const [x, y] = this.forest.namePlaces[stand];
    const place = [(x - left) / across, (y - top) / down];
    return Math.min(...place) >= 0 && Math.max(...place) <= 1 ? place : undefined;
  }

  // The stand of a block that has most room for its number.
  middleOf([, , , stands]) {
    const { namePlaces } = this.forest;
    return stands.reduce((best, stand) => (namePlaces[stand][2] > namePlaces[best][2] ? stand : best));
  }

  label(text, stand, className = "") {
    const [east, south] = this.placeOf(stand);
    return htmlElement("span", { textContent: text, className, style: `left: ${100 * east}%; top: ${100 * south}%` });
  }

  // The larger blocks first, and no number over another. Returns the stands that carry one.
  placeNumbers(width) {
    const inView = this.blocks.filter((block) => this.placeOf(this.middleOf(block)));
    // Many numbers would hide the blocks, so they are then lighter and farther apart.
    const isCrowded = this.part(".numbers").classList.toggle("light", inView.length > (width / 80) ** 2);
    const gap = isCrowded ? 2 : 0;
    const [taken, labels, carrying] = [[], [], new Set()];
    for (const block of inView.sort((one, other) => other[2] - one[2])) {
      const stand = this.middleOf(block);
      const [east, south] = this.placeOf(stand);
      const [x, y, half] = [east * width, (south * width) / this.forest.viewport.ratio, 3.6 * `${block[0]}`.length + 4];
      if (taken.some((one) => Math.abs(one.x - x) < one.half + half + gap && Math.abs(one.y - y) < 16 + gap)) continue;
      taken.push({ x, y, half });
      carrying.add(stand);
      labels.push(this.label(block[0], stand));
    }
    // So few of so many would only hide the blocks.
    if (labels.length < inView.length / 3) labels.length = 0;
    fill(this.part(".numbers"), labels);
    this.part(".crowded").hidden = labels.length === inView.length;
    return carrying;
  }

  // A name shows where it fits. The whole forest gets names only if nearly all do, and it has no blocks.
  placeNames() {
    const { names, namePlaces, viewport } = this.forest;
    const width = this.part(".frame").clientWidth;
    const carrying = this.placeNumbers(width);
    const shown = [...names.keys()].filter((stand) => {
      const needed = Math.max(carrying.has(stand) ? 22 : 8, 3 * names[stand].length);
      const fits = (namePlaces[stand][2] * width) / viewport.across >= needed;
      return (fits || viewport.zoom === MOST_ZOOM) && this.placeOf(stand);
    });
    const hasNames = viewport.zoom > 1 || (shown.length >= 0.9 * names.length && !this.blocks.length);
    const label = (stand) => this.label(names[stand], stand, carrying.has(stand) ? "lower" : "");
    fill(this.part(".names"), hasNames ? shown.map(label) : []);
  }

  // The nearest stand that lies that way; one that is off the line counts as farther.
  standToward(from, [east, south]) {
    const { namePlaces } = this.forest;
    const [fromX, fromY] = namePlaces[from];
    let [nearest, least] = [from, Infinity];
    namePlaces.forEach(([x, y], stand) => {
      const along = (x - fromX) * east + (y - fromY) * south;
      const distance = along + 2 * Math.abs((x - fromX) * south + (y - fromY) * east);
      if (along > 0 && distance < least) [nearest, least] = [stand, distance];
    });
    return nearest;
  }

  standNamed(name) {
    return this.forest?.standOf.get(name);
  }

  highlight(name) {
    this.part(".highlight path").setAttribute("d", this.forest?.paths[this.standNamed(name)] ?? "");
  }
}

function faded(colour) {
  const channels = colour.match(/\w\w/g).map((hex) => Math.round(0.14 * parseInt(hex, 16) + 0.86 * 255));
  return `rgb(${channels.join(" ")})`;
}
