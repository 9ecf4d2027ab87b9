"""The `forestpso` command. Libraries are imported when a command runs, so `--help` is quick."""

import gc
import os

import click

from forestpso.cli.adjacency import adjacency
from forestpso.cli.advance import advance
from forestpso.cli.bound import bound
from forestpso.cli.check import check
from forestpso.cli.compare import compare
from forestpso.cli.generate import generate
from forestpso.cli.importing import importing
from forestpso.cli.init import init
from forestpso.cli.prepare import prepare
from forestpso.cli.recover import recover
from forestpso.cli.report import report
from forestpso.cli.scenarios import scenarios
from forestpso.cli.solve import solve
from forestpso.cli.summarize import summarize
from forestpso.cli.sweep import sweep
from forestpso.cli.tables import tables
from forestpso.cli.tradeoff import tradeoff
from forestpso.cli.verify import verify
from forestpso.cli.woodstock import exporting
from forestpso.version import __version__


@click.group(
    commands=[
        solve,
        verify,
        check,
        bound,
        scenarios,
        tradeoff,
        prepare,
        init,
        generate,
        sweep,
        summarize,
        recover,
        tables,
        adjacency,
        importing,
        exporting,
        report,
        compare,
        advance,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="forestpso")
@click.option("--debug", is_flag=True, hidden=True)
def main(debug: bool) -> None:
    """Schedule forest harvests under adjacency, wood-flow and inventory rules.

    \b
    To try it:
      forestpso generate demo
      forestpso solve demo/config.yaml --method hybrid

    Exit status: 0 success; 1 no feasible plan, or a broken rule; 2 bad input; 130 interrupted.
    """
    # The matrices are small, and idle BLAS threads would take cores from parallel runs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)  # importing the libraries makes many objects, and no garbage
