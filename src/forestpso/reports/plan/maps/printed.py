"""The map, for print."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.path import Path

from forestpso.model.forest import Array
from forestpso.reports.plan.maps.colourings import Colouring
from forestpso.reports.plan.maps.outlines import Outlines
from forestpso.reports.plan.violation_places import violation_places
from forestpso.reports.render.style import FAULT, INK, Chart
from forestpso.reports.wording import map_rules_note
from forestpso.results.solve_view import Block, SolveView

MOST_STANDS_AS_VECTORS = 3_000
MAP_INCHES = 4.0
"""About the width that the legend leaves."""


def _path(rings: list[Array]) -> Path:
    if len(rings) == 1:
        return Path(rings[0], closed=True)
    points = np.concatenate(rings)
    codes = np.full(len(points), Path.LINETO)
    ends = np.cumsum([len(ring) for ring in rings])
    codes[ends - 1], codes[0], codes[ends[:-1]] = Path.CLOSEPOLY, Path.MOVETO, Path.MOVETO
    return Path(points, codes)


def _scale_bar(axes: Axes, outlines: Outlines) -> None:
    longest = max(outlines.width, outlines.height)
    most = longest * outlines.metres_per_step / 4
    metres = max(
        m for m in 10 ** np.floor(np.log10(most)) * np.array([1, 2, 5]) if m <= most * 1.001
    )
    length, level = metres / outlines.metres_per_step, -0.03 * longest
    axes.plot([0, length], [level, level], color=INK, linewidth=2, solid_capstyle="butt")
    label = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
    axes.text(length + 0.015 * longest, level, label, va="center")


def _north_arrow(axes: Axes, outlines: Outlines) -> None:
    longest = max(outlines.width, outlines.height)
    x, y = -0.04 * longest, outlines.height - 0.05 * longest
    axes.plot([x, x], [y - 0.05 * longest, y], color=INK, marker="^", markevery=[1])
    axes.text(x, y + 0.02 * longest, "N", ha="center")


def _draw_blocks(axes: Axes, blocks: list[Block], paths: list[Path], fills: list[str]) -> None:
    """A block's stands are drawn over their own thick edges, which leaves only its outline."""
    is_large, thickness = len(paths) > MOST_STANDS_AS_VECTORS, min(2.4, 50 / np.sqrt(len(paths)))
    drawn = [(row, is_edge) for one in blocks for is_edge in (True, False) for row in one.stands]
    stands = PathCollection(
        [paths[row] for row, _ in drawn],
        facecolors=[fills[row] for row, _ in drawn],
        edgecolors=INK,
        linewidths=[thickness if is_edge else thickness / 20 for _, is_edge in drawn],
        joinstyle="round",
        rasterized=is_large,
        in_layout=False,
    )
    axes.add_collection(stands, autolim=False)


def _number_blocks(axes: Axes, blocks: list[Block], outlines: Outlines, inches: float) -> int:
    """The larger first, and none over another. Returns how many found no room."""
    size = 7 if len(blocks) < 100 else 5
    em = max(outlines.width / MAP_INCHES, outlines.height / (inches - 0.6)) * size / 72
    placed = np.zeros((0, 4))
    for block in sorted(blocks, key=lambda one: -one.area):
        places = outlines.name_places[block.stands]
        x, y, _ = places[places[:, 2].argmax()]
        half_width = (0.33 * len(str(block.number)) + 0.25) * em
        is_beside = abs(placed[:, 0] - x) < placed[:, 2] + half_width
        if not (is_beside & (abs(placed[:, 1] - y) < 1.4 * em)).any():
            placed = np.vstack([placed, (x, y, half_width, block.number)])
    if len(placed) < len(blocks) / 3:  # so few of so many would only hide the blocks
        return len(blocks)
    box = {"boxstyle": "round,pad=0.12", "facecolor": "white", "linewidth": 0, "alpha": 0.85}
    for x, y, _, number in placed:
        axes.text(
            x, y, f"{number:.0f}", size=size, ha="center", va="center", bbox=box, in_layout=False
        )
    return len(blocks) - len(placed)


def printed_maps(view: SolveView, outlines: Outlines, colourings: list[Colouring]) -> list[Chart]:
    paths, charts = [_path(rings) for rings in outlines.rings], []
    height = float(np.clip(5 * outlines.height / max(outlines.width, 1) + 0.5, 4.4, 7))
    at_fault = violation_places(view).of_stand
    for colouring in (one for one in colourings if one.is_printed):
        fills, labels = (
            [colouring.colours[at] for at in colouring.classes[0]],
            list(colouring.labels),
        )
        figure = Figure(figsize=(6.4, height), layout="constrained")
        axes = figure.add_subplot(aspect="equal")
        stands = PathCollection(
            paths,
            facecolors=fills,
            edgecolors="#222222",
            linewidths=min(0.4, 6 / np.sqrt(len(paths))),
            rasterized=len(paths) > MOST_STANDS_AS_VECTORS,
            in_layout=False,
        )
        axes.add_collection(stands, autolim=False)
        axes.update_datalim([(0, 0), (outlines.width, outlines.height)])
        _scale_bar(axes, outlines)
        _north_arrow(axes, outlines)
        axes.margins(0.02)
        axes.set_axis_off()
        swatches = [
            Patch(facecolor=colour, edgecolor="#555555", linewidth=0.4)
            for colour in colouring.colours
        ]
        if blocks := [one for one in view.blocks or () if one.period in colouring.block_periods]:
            _draw_blocks(axes, blocks, paths, fills)
            hidden = _number_blocks(axes, blocks, outlines, height)
            swatches.append(Patch(facecolor="none", edgecolor=INK, linewidth=1.2))
            labels.append("block" + f" ({hidden:,} lack room\nfor their number)" * bool(hidden))
        if at_fault:
            look: Any = {
                "facecolor": "none",
                "edgecolor": FAULT,
                "hatch": "/////",
                "linewidth": 1.2,
            }
            marked = PathCollection([paths[at] for at in at_fault], in_layout=False, **look)
            axes.add_collection(marked, autolim=False)
            swatches.append(Patch(**look))
        figure.legend(
            swatches,
            labels + ["breaks a rule"] * bool(at_fault),
            title=colouring.title,
            loc="outside right center",
            labelspacing=0.2,
        )
        shown = colouring.block_periods
        if shown and (note := map_rules_note(view.config, shown[-1])):
            figure.supxlabel(note, fontsize="small")
        charts.append(Chart(f"plan-map-{colouring.name}", colouring.title, figure))
    return charts
