// The slider, the zoom and the details of a stand, which all frames share.
const LEAST_DRAG = 5; // pixels; a hand that moves less has clicked
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const ZOOMS = { "+": 2, "=": 2, "-": 0.5 };
const element = (id) => document.getElementById(id);
const data = JSON.parse(element("map-data").textContent);
const slider = element("period");
const frames = Array.from(document.querySelectorAll(".plan-map"), (root) => new MapFrame(root));
for (const forest of data.forests) {
  forest.viewport = new Viewport(forest);
  forest.standOf = new Map(forest.names.map((name, stand) => [name, stand]));
}
let chosen, shown; // stands, by name

function paint() {
  const step = Number(slider.value);
  const colouring = data.colourings[element("colouring").selectedIndex];
  // Only the slider's first step has the chosen colours.
  const stepName = step || !colouring.block_periods.length ? data.stepNames[step] : colouring.title;
  element("period-label").textContent = slider.ariaValueText = stepName;
  for (const frame of frames) {
    frame.paint({
      step,
      stepName,
      colouring: { ...colouring, classes: colouring.classes[data.plans.indexOf(frame.plan)] },
      fades: element("fade")?.checked && (step > 0 || colouring.name !== "change"),
    });
  }
  showDetails(shown);
}

function rowOf(headings, cells) {
  const row = htmlElement("tr");
  row.append(
    ...headings.map((textContent) => htmlElement("th", { textContent })),
    ...cells.map((textContent) => htmlElement("td", { textContent })),
  );
  return row;
}

function blockTexts({ plan }, stand) {
  return plan.blocks
    .filter(([, , , stands]) => stands.includes(stand))
    .map(([number, period, area, { length }]) => {
      const size = `${area.toLocaleString("en", { maximumFractionDigits: 2 })} ${plan.areaUnit}`;
      const free = period > plan.lastSpatialPeriod ? "; no rule on its size applies then" : "";
      return `Block ${number}, in ${plan.clearcutDates[period]}: ${length} stand${length > 1 ? "s" : ""}, ${size}${free}`;
    });
}

function showDetails(name) {
  if (name === undefined) return;
  shown = name;
  element("hint").hidden = true;
  element("not-found").textContent = "";
  for (const frame of frames) frame.highlight(name);
  const having = frames.filter((frame) => frame.standNamed(name) !== undefined);
  const details = having.map(
    (frame) => new Map(frame.plan.details.map(([heading, texts]) => [heading, texts[frame.standNamed(name)]])),
  );
  const headings = [...new Set(details.flatMap((one) => [...one.keys()]))];
  const isAlone = frames.length === 1;
  fill(element("details"), [
    isAlone ? rowOf(["Stand"], [name]) : rowOf([`Stand ${name}`, ...having.map(({ plan }) => plan.name)], []),
    ...headings.map((heading) => rowOf([heading], details.map((one) => one.get(heading) || "–"))),
  ]);
  const stand = isAlone ? frames[0].standNamed(name) : undefined;
  element("block").textContent = stand === undefined ? "" : blockTexts(frames[0], stand).join("\n");
}

// Where the details are under the map, those of a chosen stand stay in view.
function pick(name) {
  chosen = name;
  element("maps").classList.toggle("has-choice", name !== undefined);
  showDetails(name);
}

function clearDetails() {
  pick((shown = undefined));
  for (const frame of frames) frame.highlight(undefined);
  for (const id of ["details", "block"]) element(id).replaceChildren();
  element("hint").hidden = false;
}

function place() {
  for (const frame of frames) frame.place();
}

// Each forest's view moves to the stand, if it has one of that name. `zoomOf` gives the new zoom.
function centreOn(name, zoomOf) {
  for (const { viewport, standOf, namePlaces } of data.forests) {
    const [x, y, room] = namePlaces[standOf.get(name)] ?? [viewport.x, viewport.y];
    viewport.moveTo(x, y, zoomOf(viewport, room));
  }
  place();
}

function zoomBy(factor) {
  centreOn(chosen, ({ zoom }) => zoom * factor);
}

function choose(name) {
  if (!data.forests.some(({ standOf }) => standOf.has(name))) return;
  pick(name);
  // Near enough for the stand to be seen.
  centreOn(name, ({ whole, zoom }, room) => (room < whole / zoom / 100 ? whole / room / 40 : zoom));
}

// A name that no stand has must not leave the stand of its first letters on show.
function findStand(typed) {
  const names = [...new Set(data.forests.flatMap((forest) => forest.names))];
  const plain = (text) => text.normalize("NFC").trim().toLowerCase();
  const alike = names.filter((name) => plain(name) === plain(typed));
  const name = alike.length === 1 ? alike[0] : alike.find((one) => [typed, typed.trim()].includes(one));
  if (name !== undefined) return choose(name);
  clearDetails();
  element("hint").hidden = Boolean(typed.trim());
  element("not-found").textContent = typed.trim() && `No stand is named “${typed.trim()}”.`;
}

function show(plan, at = 0) {
  frames[at].setPlan(data.plans[plan], data.forests[data.plans[plan].forest]);
  const choice = frames[at].part(".plan-choice");
  if (choice) choice.selectedIndex = plan;
  if (frames.every((frame) => frame.plan)) paint();
}

function followPointer(frame) {
  const stands = frame.part(".stands");
  let [pressed, isDrag] = [undefined, false];
  stands.addEventListener("pointerdown", (event) => ([pressed, isDrag] = [event, false]));
  stands.addEventListener("pointermove", (event) => {
    if (!event.buttons || !pressed) return showDetails(event.target.dataset.stand);
    const [east, south] = [event.clientX - pressed.clientX, event.clientY - pressed.clientY];
    if (!isDrag && Math.hypot(east, south) < LEAST_DRAG) return;
    [pressed, isDrag] = [event, true];
    stands.setPointerCapture(event.pointerId);
    showDetails(chosen);
    const [{ viewport }, scale] = [frame.forest, stands.getScreenCTM().a];
    viewport.moveTo(viewport.x - east / scale, viewport.y - south / scale);
    place();
  });
  stands.addEventListener("click", ({ target }) => {
    if (isDrag) return;
    if (target.dataset.stand === undefined) clearDetails();
    else pick(target.dataset.stand);
  });
  stands.addEventListener("dblclick", () => zoomBy(2));
  stands.addEventListener("pointerleave", () => showDetails(chosen));
}

function followKeys(frame) {
  const stands = frame.part(".stands");
  stands.addEventListener("focus", () => {
    if (chosen === undefined && stands.matches(":focus-visible")) pick(frame.forest.names[0]);
  });
  stands.addEventListener("keydown", (event) => {
    const from = frame.standNamed(chosen);
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    if (event.key in ARROWS) {
      pick(frame.forest.names[from === undefined ? 0 : frame.standToward(from, ARROWS[event.key])]);
      if (!frame.placeOf(frame.standNamed(chosen))) zoomBy(1);
    } else if (event.key in ZOOMS) zoomBy(ZOOMS[event.key]);
    else if (event.key === "Escape") clearDetails();
    else return;
    event.preventDefault();
  });
}

function showBlock(number) {
  const [frame] = frames;
  const block = frame.plan.blocks?.find((one) => one[0] === number);
  if (!block) return;
  if (!frame.blocks.includes(block)) slider.value = frame.plan.periodAt.indexOf(block[1]);
  paint();
  choose(frame.forest.names[frame.middleOf(block)]);
}

function followLink(address) {
  const link = new URLSearchParams(address.slice(1));
  if (link.has("stand")) choose(link.get("stand"));
  else if (link.has("block")) showBlock(Number(link.get("block")));
  else return;
  element("maps").scrollIntoView();
  frames[0].part(".stands").focus({ preventScroll: true });
}

frames.forEach((frame, at) => {
  followPointer(frame);
  followKeys(frame);
  frame.part(".plan-choice")?.addEventListener("change", (event) => show(event.target.selectedIndex, at));
  show(at, at);
});
element("find").addEventListener("input", (event) => findStand(event.target.value));
element("zoom-in").addEventListener("click", () => zoomBy(2));
element("close").addEventListener("click", clearDetails);
element("zoom-out").addEventListener("click", () => centreOn(undefined, ({ zoom }) => zoom / 2));
element("colouring").addEventListener("change", () => {
  slider.value = 0;
  paint();
});
element("fade")?.addEventListener("change", paint);
slider.addEventListener("input", paint);
addEventListener("resize", place);

// A link adds a step to the browser's history, even if it was the last that was followed.
addEventListener("click", (event) => {
  const link = event.target.closest('a[href^="#stand="], a[href^="#block="]');
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  history.pushState(null, "", link.hash);
  followLink(link.hash);
});
addEventListener("load", () => followLink(location.hash));

window.planMaps = { show };
