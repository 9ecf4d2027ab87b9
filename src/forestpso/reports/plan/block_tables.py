"""A result's blocks, as tables."""

from collections.abc import Sequence

from forestpso.base.files import name_list
from forestpso.planning.columns import Columns
from forestpso.planning.cut_tables import editable_block_columns
from forestpso.reports.render.data_table import Column, DataTable, amounts
from forestpso.results.solve_view import Block, SolveView


def stored_blocks(view: SolveView, blocks: Sequence[Block]) -> DataTable:
    """Under the names by which an edit to it is read."""
    columns: Columns = {
        "block": [block.number for block in blocks],
        "period": [block.period for block in blocks],
        "area": [block.area for block in blocks],
        "volume": [block.volume for block in blocks],
        "stands": [name_list(view.stands[row] for row in block.stands) for block in blocks],
    }
    units = {"area": view.config.units.area, "volume": view.config.units.volume}
    return DataTable(
        [
            amounts(name, cells, units[name]) if name in units else Column(name, cells)
            for name, cells in editable_block_columns(columns, view.config.horizon).items()
        ]
    )
