"""The map, for print."""

from collections.abc import Collection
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
from forestpso.reports.render.style import FAULT, INK, Chart

MOST_STANDS_AS_VECTORS = 3_000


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


def printed_maps(
    outlines: Outlines, colourings: list[Colouring], at_fault: Collection[int]
) -> list[Chart]:
    """Of the first plan in each colouring."""
    paths, charts = [_path(rings) for rings in outlines.rings], []
    height = float(np.clip(5 * outlines.height / max(outlines.width, 1) + 0.5, 4.4, 7))
    for colouring in colourings:
        figure = Figure(figsize=(6.4, height), layout="constrained")
        axes = figure.add_subplot(aspect="equal")
        stands = PathCollection(
            paths,
            facecolors=[colouring.colours[at] for at in colouring.classes[0]],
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
            colouring.labels + ["breaks a rule"] * bool(at_fault),
            title=colouring.title,
            loc="outside right center",
            labelspacing=0.2,
        )
        charts.append(Chart(f"plan-map-{colouring.name}", colouring.title, figure))
    return charts
