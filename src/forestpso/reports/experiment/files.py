"""The files that a sweep and the tables write beside their store."""

import re
from dataclasses import asdict

from forestpso.base.errors import InputError
from forestpso.base.files import text_hash
from forestpso.base.output_folder import OutputFolder
from forestpso.experiments import open_questions
from forestpso.experiments.comparison import compare_methods
from forestpso.experiments.findings import findings
from forestpso.experiments.paper import Replication
from forestpso.experiments.record import Record, read_record
from forestpso.experiments.store import Store
from forestpso.reports.experiment.method_tables import comparison_files
from forestpso.reports.experiment.open_question_tables import open_question_tables
from forestpso.reports.experiment.tables import controls_table, findings_table, paper_table
from forestpso.reports.render.text_tables import TextTable, rows_as_csv
from forestpso.results.solve_files import json_text


def replication_tables(record: Record) -> dict[str, tuple[list[dict], TextTable]]:
    """Each table's rows of numbers and its text, by file name."""
    replication = Replication(record)
    found = findings(replication)
    return {
        **{
            f"table{n}": (replication.table_rows(n), paper_table(replication, n))
            for n in replication.tables
        },
        "controls": (replication.control_rows(), controls_table(replication)),
        "findings": ([asdict(finding) for finding in found], findings_table(replication, found)),
    }


def study_tables(record: Record) -> dict[str, tuple[list[dict], TextTable]]:
    """Those of `tables`; a sweep has none."""
    if record.about["kind"] == open_questions.KIND:
        return open_question_tables(record)
    return replication_tables(record) if record.about["kind"] == "tables" else {}


def _texts(record: Record) -> dict[str, str]:
    settings = [
        {"setting": group.number}
        | {name: value for name, value in group.setting._asdict().items() if value is not None}
        for group in record.groups
    ]
    progress = {"runs_wanted": record.wanted, "runs_finished": len(record.runs)}
    texts = {
        "runs.csv": rows_as_csv(record.run_rows()),
        "summary.csv": rows_as_csv(record.summary_rows()),
        "experiment.json": json_text(
            {"format_version": record.format, **record.about, **progress, "settings": settings}
        ),
    }
    for name, (rows, table) in study_tables(record).items():
        texts |= {
            f"{name}.csv": rows_as_csv(rows),
            f"{name}.md": table.markdown(),
            f"{name}.tex": table.latex(),
        }
    return texts | (comparison_files(comparison) if (comparison := compare_methods(record)) else {})


def _with_plain_latex_rules(name: str, text: str) -> str:
    return re.sub(r"\\(top|mid|bottom)rule", r"\\hline", text) if name.endswith(".tex") else text


def recognise_earlier_files(store: Store, folder: OutputFolder) -> None:
    """In a folder without a list, a file is ours if the store gives the same text again."""
    if not folder.is_listed and (record := read_record(store)).groups:
        folder.recognised = {
            name: text_hash(_with_plain_latex_rules(name, text))
            for name, text in _texts(record).items()
        }


def write_experiment(record: Record, folder: OutputFolder) -> list[str]:
    """Returns a note on each file that was kept under another name."""
    try:
        return folder.write_with_fallback(_texts(record))
    except InputError as error:
        raise InputError(
            f"{error}. The finished runs are kept; once that is mended, the same command resumes"
        ) from error
