"use strict";
// Paper cannot be unfolded.
addEventListener("beforeprint", () => {
  const folded = [...document.querySelectorAll("details:not([open])")];
  for (const one of folded) one.open = true;
  addEventListener("afterprint", () => folded.forEach((one) => (one.open = false)), { once: true });
});

// The table of stands. Every row is in the page, so it reads and prints without this script.
if (document.getElementById("stands")) {
  const FIRST_ROWS = 25;
  const [section, search, cutIn, count, more] = ["stands", "search", "cut-in", "stand-count", "more"].map(
    (id) => document.getElementById(id),
  );
  const headings = [...section.querySelectorAll("thead th")];
  const body = section.querySelector("tbody");
  const isAmount = headings.map((heading) => heading.classList.contains("number"));
  const simplified = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const textsOf = (row) => (row.texts ??= Array.from(row.cells, (cell) => cell.textContent));
  // Searching lists of periods too would bury the stand named 2 under all that are cut in period 2.
  const isPeriodList = (text, at) => at > 0 && /^[\d ,()]*$/.test(text);
  const wordsOf = (row) =>
    (row.words ??= simplified(
      textsOf(row).filter((text, at) => !isAmount[at] && !isPeriodList(text, at)).join("\n"),
    ));
  let rows = [...body.rows];
  let limit = FIRST_ROWS;

  const update = () => {
    const terms = simplified(search.value).split(/\s+/).filter(Boolean);
    let found = 0;
    for (const row of rows) {
      const matches =
        terms.every((term) => wordsOf(row).includes(term)) &&
        (!cutIn?.value || row.dataset.cut.split(" ").includes(cutIn.value));
      row.hidden = !matches;
      row.classList.toggle("later", matches && ++found > limit);
    }
    const [some, all] = [found, rows.length].map((number) => number.toLocaleString("en"));
    const wanted = [search.value.trim(), cutIn?.value && cutIn.selectedOptions[0].text].filter(Boolean);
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
  for (const filter of [search, cutIn]) {
    filter?.addEventListener("input", () => {
      limit = FIRST_ROWS;
      update();
    });
  }
  more.addEventListener("click", () => {
    limit *= 4;
    update();
  });
  if (window.planMaps) {
    section.classList.add("mapped");
    body.addEventListener("click", ({ target }) => {
      if (target.matches("th")) planMaps.goTo(target.textContent);
    });
  }
  update();
  section.classList.add("ready");
}
