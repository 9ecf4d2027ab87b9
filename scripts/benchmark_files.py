"""Reading, adjacency beside libpysal, and the report, on large forests.

Needs the `benchmark` and `test` extras, and Chromium.
"""

import shutil
import tempfile
from pathlib import Path

import shapely
from libpysal.weights import Rook
from playwright.sync_api import sync_playwright

import forestpso as api
from forestpso.base.errors import Findings
from forestpso.config.data import Contiguity, source_from_flags
from forestpso.model.forest import Geometry
from forestpso.model.projection import polygons_in_metres
from forestpso.readers.forest.stands import read_polygons
from forestpso.readers.geometry.contiguity import neighbour_pairs

from harness import best_of, forestpso, generated, print_table

SLIDER_STEP = """async () => {
  const slider = document.getElementById("period");
  const began = performance.now();
  for (let period = 1; period <= 20; period++) {
    slider.value = period;
    slider.dispatchEvent(new Event("input"));
    await new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)));
  }
  return (performance.now() - began) / 20;
}"""


def reading(stands, out):
    config = generated(stands)
    layer = config.parent / "stands.geojson"
    _, geometry = read_polygons(source_from_flags(layer), Findings())
    narrowed = shapely.buffer(polygons_in_metres(geometry), -3, join_style="mitre")
    with_roads = Geometry(narrowed, crs=None)
    times = [
        best_of(2, lambda: api.load(config)),
        forestpso("adjacency", layer, "--id", "stand", "--out", out / "pairs.csv").seconds,
        best_of(2, lambda: neighbour_pairs(geometry, Contiguity())),
        best_of(2, lambda: neighbour_pairs(with_roads, Contiguity(tolerance=10))),
        best_of(2, lambda: Rook.from_iterable(list(geometry.polygons), silence_warnings=True)),
    ]
    return [f"{stands:,}", *(f"{seconds:.1f}" for seconds in times)]


def report(out):
    forestpso("solve", generated(10_000), "--method", "anneal", "--time-limit", 10, "--out", out)
    seconds = forestpso("report", out).seconds
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto((out / "report.html").as_uri())
        step = page.evaluate(SLIDER_STEP)
    return [f"{seconds:.1f}", f"{(out / 'report.html').stat().st_size / 1e6:.1f}", f"{step:.0f}"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        header = [
            "Stands",
            "Read and build",
            "`adjacency` command",
            "Its contiguity",
            "With 6 m gaps, tolerance 10",
            "libpysal Rook",
        ]
        print_table(header, [reading(stands, Path(folder)) for stands in (10_000, 100_000)])
        print_table(["Report seconds", "MB", "Slider step, ms"], [report(Path(folder) / "plan")])
