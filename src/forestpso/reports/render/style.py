"""One look for every figure: colour-blind-safe, and legible in print."""

import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

# Okabe and Ito's colours, then two of Paul Tol's.
BLUE, ORANGE, GREEN, VERMILION, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#56B4E9"
PALETTE = (
    BLUE,
    ORANGE,
    GREEN,
    VERMILION,
    SKY,
    "#CC79A7",
    "#F0E442",
    "#332288",
    "#882255",
    "#444444",
)
RESERVE_GREY, BARE_WHITE, LATER_SAND, THINNED_TINT = "#8f968c", "#ffffff", "#f4e8c8", "#d3e6f2"
NEUTRAL, INK = "#e6e6e1", "#222222"
FAULT, FAULT_TINT = "#c1001f", "#fbd5c8"
HATCHES = ("", "///", "", "...", "\\\\\\", "xx")
MARKERS = "osD^vPX"

_COMPRESSION = 2
"""Of zlib. The usual level is slower, and a large forest has many large figures."""
_SETTINGS: Any = {
    "font.size": 9.5,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "grid.color": "#e0e0e0",
    "legend.frameon": False,
    "hatch.linewidth": 0.5,
    "text.parse_math": False,  # a $ in a user's label is just a $
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "pdf.compression": _COMPRESSION,
    "svg.hashsalt": "forestpso",
}
_SAVING: dict[str, Any] = {
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
    "png": {"pil_kwargs": {"compress_level": _COMPRESSION}},
}


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    figure: Figure
    caption: str = ""

    def rendered(self, kind: str) -> bytes:
        buffer = io.BytesIO()
        self.figure.savefig(buffer, format=kind, dpi=300, **_SAVING[kind])
        self.figure.set_layout_engine(None)  # it is laid out now, which is half the work
        return buffer.getvalue()


@contextmanager
def house_style() -> Iterator[None]:
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        yield


def colour_ramp(count: int, start: float = 0, end: float = 1) -> list[str]:
    return [to_hex(matplotlib.colormaps["viridis"](at)) for at in np.linspace(start, end, count)]


def thousands() -> FuncFormatter:
    return FuncFormatter(lambda value, _: f"{round(value, 9) + 0.0:,.12g}")


def new_axes(x_label: str, y_label: str, height: float = 3.4) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(5.4, height), layout="constrained")
    axes = figure.add_subplot(xlabel=x_label, ylabel=textwrap.fill(y_label, 42))
    axes.yaxis.set_major_formatter(thousands())
    return figure, axes


def whole_ticks(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def legend_above(figure: Figure, columns: int = 4, handles: Sequence[Artist] = ()) -> None:
    """Each label once, however many panels have it."""
    drawn = handles or [one for axes in figure.axes for one in axes.get_legend_handles_labels()[0]]
    figure.legend(
        handles=list({one.get_label(): one for one in drawn}.values()),
        loc="outside upper center",
        ncols=columns,
        columnspacing=1.2,
        handlelength=1.8,
    )
