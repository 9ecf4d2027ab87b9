"use strict";
// Paper cannot be unfolded.
addEventListener("beforeprint", () => {
  const folded = [...document.querySelectorAll("details:not([open])")];
  for (const one of folded) one.open = true;
  addEventListener("afterprint", () => folded.forEach((one) => (one.open = false)), { once: true });
});

// A true link, so that Tab reaches it and Back returns from it.
function linkToMap(cell, kind) {
  if (!window.planMaps || cell.firstElementChild) return;
  const link = Object.assign(document.createElement("a"), { textContent: cell.textContent });
  link.href = `#${kind}=${encodeURIComponent(cell.textContent)}`;
  cell.replaceChildren(link);
}
for (const cell of document.querySelectorAll("#block-list tbody th")) linkToMap(cell, "block");

// The table of stands. Every row is in the page, so it reads and prints without this script.
if (document.getElementById("stands")) {
  const FIRST_ROWS = 25;
  const [section, search, cutKind, cutIn, count, more] = [
    "stands", "search", "cut-kind", "cut-in", "stand-count", "more",
  ].map((id) => document.getElementById(id));
  const headings = [...section.querySelectorAll("thead th")];
  const body = section.querySelector("tbody");
  const isAmount = headings.map((heading) => heading.classList.contains("number"));
  const simplified = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const textsOf = (row) => (row.texts ??= Array.from(row.cells, (cell) => cell.textContent));
  // Searching dates too would bury the stand named 2 under all that are cut in period 2.
  const isDates = (at) => /^(Clearcut|Thinned) in/.test(headings[at].textContent);
  const isProse = (row, at) => row.cells[at].classList.contains("prose");
  const searched = (row, inProse) =>
    simplified(
      textsOf(row).filter((_, at) => !isAmount[at] && !isDates(at) && isProse(row, at) === inProse).join("\n"),
    );
  const has = (row, term) =>
    (row.words ??= searched(row, false)).includes(term) ||
    (/\D/.test(term) && (row.prose ??= searched(row, true)).includes(term));
  // Which of the chosen kinds of cut a stand has in the chosen period.
  const kindsOf = ({ dataset }) =>
    (cutKind.value ? [cutKind.value] : ["clearcut", "thinning"]).filter((kind) =>
      cutIn.value ? dataset[kind].split(" ").includes(cutIn.value) : dataset[kind],
    );
  let rows = [...body.rows];
  let limit = FIRST_ROWS;

  const update = () => {
    const terms = simplified(search.value).split(/\s+/).filter(Boolean);
    const isByCut = Boolean(cutIn?.value || cutKind?.value);
    const cuts = { clearcut: 0, thinning: 0 };
    let found = 0;
    for (const row of rows) {
      const kinds = isByCut ? kindsOf(row) : [];
      const matches = terms.every((term) => has(row, term)) && (!isByCut || kinds.length > 0);
      row.hidden = !matches;
      row.classList.toggle("later", matches && ++found > limit);
      if (!matches) continue;
      for (const kind of kinds) cuts[kind]++;
      const mark = kinds.join(" and ");
      if (mark !== (row.cells[0].dataset.mark ?? "")) row.cells[0].dataset.mark = mark;
      if (found <= limit) linkToMap(row.cells[0], "stand");
    }
    const [some, all, cleared, thinned] = [found, rows.length, cuts.clearcut, cuts.thinning].map((number) =>
      number.toLocaleString("en"),
    );
    const wanted = [
      search.value.trim(),
      cutIn?.value && cutIn.selectedOptions[0].text,
      isByCut && cutKind.value !== "thinning" && `${cleared} clearcut`,
      isByCut && cutKind.value !== "clearcut" && `${thinned} thinned`,
    ].filter(Boolean);
    const stands = `${all} stand${rows.length === 1 ? "" : "s"}`;
    count.textContent = wanted.length ? `${some} of ${stands}: ${wanted.join("; ")}` : stands;
    more.hidden = found <= limit;
    more.textContent = `Show more (${(found - limit).toLocaleString("en")} left)`;
  };

  const sortBy = (at) => {
    const sign = headings[at].ariaSort === "ascending" ? -1 : 1;
    for (const heading of headings) heading.ariaSort = null;
    headings[at].ariaSort = sign > 0 ? "ascending" : "descending";
    const amount = (text) => Number(text.replaceAll(",", "").replace("−", "-"));
    const order = isAmount[at] ? (a, b) => a - b : new Intl.Collator("en", { numeric: true }).compare;
    const blanks = rows.filter((row) => !textsOf(row)[at]);
    const keyed = rows
      .filter((row) => textsOf(row)[at])
      .map((row) => [isAmount[at] ? amount(row.texts[at]) : row.texts[at], row]);
    rows = [...keyed.sort(([a], [b]) => sign * order(a, b)).map(([, row]) => row), ...blanks];
    body.replaceChildren();
    for (const row of rows) body.append(row);
    update();
  };

  headings.forEach((heading, at) => heading.addEventListener("click", () => sortBy(at)));
  for (const filter of [search, cutKind, cutIn]) {
    filter?.addEventListener("input", () => {
      limit = FIRST_ROWS;
      update();
    });
  }
  more.addEventListener("click", () => {
    limit *= 4;
    update();
  });
  update();
  section.classList.add("ready");
}
