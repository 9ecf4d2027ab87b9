"""The folder that `bound` writes."""

from pathlib import Path

from forestpso.base.files import csv_text
from forestpso.base.output_folder import Files
from forestpso.config.origin import with_origin
from forestpso.config.yaml_text import yaml_text
from forestpso.planning.bounding import Bound, share_columns
from forestpso.planning.columns import period_columns
from forestpso.planning.cut_tables import limit_columns
from forestpso.results.folders import BOUND, BOUND_CONFIG
from forestpso.results.solve_files import json_text


def bound_files(bound: Bound, folder: Path) -> Files:
    config = with_origin(bound.case.config.as_mapping(), folder, bound.case.input_hashes)
    files = {BOUND.marker: json_text(bound.summary), BOUND_CONFIG: yaml_text(config)}
    if plan := bound.split_plan:
        files["shares.csv"] = csv_text(share_columns(plan))
        files["periods.csv"] = csv_text(period_columns(plan, is_split=True))
        if (limits := limit_columns(plan))["limit"]:
            files["limits.csv"] = csv_text(limits)
    return files
