// The slider, the zoom and the details of a stand, which all frames share.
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
  element("period-label").textContent = data.stepNames[step];
  for (const frame of frames) {
    frame.paint({
      step,
      stepName: data.stepNames[step],
      colouring: { ...colouring, classes: colouring.classes[data.plans.indexOf(frame.plan)] },
      fades: element("fade")?.checked,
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

function blockText({ plan, period }, stand) {
  const block = plan.blocks.find(([, when, , stands]) => when === period && stands.includes(stand));
  if (!block) return "";
  const [number, , area, { length }] = block;
  const size = area.toLocaleString("en", { maximumFractionDigits: 2 });
  return `Block ${number}: ${length} stand${length > 1 ? "s" : ""}, ${size} ${plan.areaUnit}`;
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
  const rotations = frames[0].plan.rotations?.[stand]?.map((cells, at) => rowOf([at + 1], cells));
  fill(element("rotations"), rotations ? [rowOf(["Rotation", "Class", "Regime", "Clearcut"], []), ...rotations] : []);
  element("block").textContent = stand === undefined ? "" : blockText(frames[0], stand);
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

function choose(name) {
  if (!data.forests.some(({ standOf }) => standOf.has(name))) return;
  showDetails((chosen = name));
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
  chosen = shown = undefined;
  for (const frame of frames) frame.highlight(undefined);
  for (const id of ["details", "rotations", "block"]) element(id).replaceChildren();
  element("hint").hidden = Boolean(typed.trim());
  element("not-found").textContent = typed.trim() && `No stand is named “${typed.trim()}”.`;
}

function show(plan, at = 0) {
  frames[at].setPlan(data.plans[plan], data.forests[data.plans[plan].forest]);
  const choice = frames[at].part(".plan-choice");
  if (choice) choice.selectedIndex = plan;
  if (frames.every((frame) => frame.plan)) paint();
}

frames.forEach((frame, at) => {
  const stands = frame.part(".stands");
  let pointer;
  stands.addEventListener("pointerdown", (event) => (pointer = event));
  stands.addEventListener("pointermove", (event) => {
    const { viewport } = frame.forest;
    if (!event.buttons || !pointer || viewport.zoom === 1) return showDetails(event.target.dataset.stand);
    const scale = stands.getScreenCTM().a;
    viewport.moveTo(
      viewport.x - (event.clientX - pointer.clientX) / scale,
      viewport.y - (event.clientY - pointer.clientY) / scale,
    );
    pointer = event;
    place();
  });
  stands.addEventListener("click", (event) => showDetails((chosen = event.target.dataset.stand)));
  stands.addEventListener("dblclick", () => centreOn(chosen, ({ zoom }) => zoom * 2));
  stands.addEventListener("pointerleave", () => showDetails(chosen));
  frame.part(".plan-choice")?.addEventListener("change", (event) => show(event.target.selectedIndex, at));
  show(at, at);
});
element("find").addEventListener("input", (event) => findStand(event.target.value));
element("zoom-in").addEventListener("click", () => centreOn(chosen, ({ zoom }) => zoom * 2));
element("zoom-out").addEventListener("click", () => centreOn(undefined, ({ zoom }) => zoom / 2));
element("colouring").addEventListener("change", () => {
  slider.value = 0;
  paint();
});
element("fade")?.addEventListener("change", paint);
slider.addEventListener("input", paint);
addEventListener("resize", place);

window.planMaps = {
  show,
  goTo(name) {
    choose(name);
    element("maps").scrollIntoView();
  },
};
