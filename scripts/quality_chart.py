"""The chart of quality against time in docs/performance.md."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from forestpso.reports.render.style import MARKERS, PALETTE, house_style


def median_gaps(histories, bound, times):
    """In per cent. A run that has no plan yet counts as 100."""
    best = [[max((v for t, v in run if t <= now), default=0) for now in times] for run in histories]
    return 100 * (1 - np.median(best, axis=0) / bound)


def draw_quality(curves, path):
    """`curves` maps each problem to its bound and to each method's histories."""
    with house_style():
        figure = Figure(figsize=(9, 6), layout="constrained")
        for at, (name, (bound, methods)) in enumerate(curves.items(), start=1):
            axes = figure.add_subplot(2, 2, at, title=name, yscale="log", xlabel="Time (seconds)")
            axes.set_ylabel("Gap to the proven bound (%)")
            axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            end = max(t for runs in methods.values() for run in runs for t, _ in run)
            times = np.linspace(0, end, 200)
            for index, (method, runs) in enumerate(reversed(methods.items())):
                look = {"color": PALETTE[index + (index > 5)], "marker": MARKERS[index]}
                gaps, label = median_gaps(runs, bound, times), method if at == 1 else None
                axes.step(times, gaps, where="post", markevery=(4 * index, 35), label=label, **look)
        figure.legend(loc="outside upper center", ncols=7, columnspacing=1)
        path.parent.mkdir(exist_ok=True)
        figure.savefig(path, dpi=110)
