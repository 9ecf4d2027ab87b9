"""The tables of a sweep and of the paper's experiments, for people to read."""

from typing import Any

from forestpso.config.schema import Config
from forestpso.experiments.findings import Finding
from forestpso.experiments.labels import short_labels
from forestpso.experiments.paper import PAPER_OPTIMUM, PAPER_RUNS, TITLES, Replication
from forestpso.experiments.record import STATISTICS, Record
from forestpso.reports.render.text_tables import TextTable, number, p_text
from forestpso.reports.wording import objective_label

_STATISTIC_HEADINGS = ["Maximum", "Minimum", "Average", "Std. dev."]
_VARIED = {
    3: {"population": "Population"},
    4: {"inertia": "Inertia"},
    5: {"phi1": "φ1", "phi2": "φ2"},
}
_SHARES = {
    "maximum_share_of_best": "Max. of best",
    "average_share_of_best": "Avg. of best",
    "maximum_share_of_bound": "Max. of bound",
    "average_share_of_bound": "Avg. of bound",
}
_PAPER_SHARES = {"paper_maximum_share": "Paper max.", "paper_average_share": "Paper avg."}


def _statistics(row: dict[str, Any]) -> list[str]:
    return [number(row[name]) for name in STATISTICS]


def sweep_objective(record: Record) -> str:
    """What the runs' objective is, with its unit."""
    labels = {objective_label(Config.model_validate(g.setting.config)) for g in record.groups}
    return labels.pop() if len(labels) == 1 else "Each setting's own objective"


def summary_table(rows: list[dict[str, Any]]) -> TextTable:
    keys = [key for key in rows[0] if key not in (*STATISTICS, "runs", "feasible_runs", "setting")]
    numbered = ["setting"] * ("setting" in rows[0])
    labels = short_labels([{key: row[key] for key in keys} for row in rows], keys)
    cells = [
        [
            *(str(row[key]) for key in numbered),
            *label.values(),
            *(str(row[key]) for key in ("runs", "feasible_runs")),
            *_statistics(row),
        ]
        for row, label in zip(rows, labels, strict=True)
    ]
    header = [*map(str.title, numbered), *labels[0], "Runs", "With a plan", *_STATISTIC_HEADINGS]
    return TextTable("", header, cells)


def budget_note(replication: Replication, rows: list[dict[str, Any]]) -> str:
    record = replication.record
    least, most = (limit(row["runs"] for row in rows) for limit in (min, max))
    runs = str(most) if least == most else f"{least} to {most}"
    usual = replication.group()
    generations = usual.setting.config["pso"]["generations"] if usual else 0
    note = (
        f"NPV in {record.config['units']['currency']} over {runs} runs of {generations} "
        "generations."
    )
    if lacking := sum(row["runs"] - row["feasible_runs"] for row in rows):
        note += f" {lacking} runs found no plan, and are left out."
    return f"Quick run, not the paper's budget. {note}" if record.about["quick"] else note


def shares_note(replication: Replication) -> str:
    return (
        f"Shares are of the best integer solution found ({number(replication.best)}) and of the "
        f"proven bound ({number(replication.bound)}); the paper's are of its ${PAPER_OPTIMUM:,}."
    )


def paper_table(replication: Replication, table: int) -> TextTable:
    rows, shares = replication.table_rows(table), _SHARES | _PAPER_SHARES
    cells = [
        [
            *(f"{row[key]:,}" for key in _VARIED[table]),
            *_statistics(row),
            *(number(row[key], ".1%") for key in shares),
        ]
        for row in rows
    ]
    header = [*_VARIED[table].values(), *_STATISTIC_HEADINGS, *shares.values()]
    note = f"{budget_note(replication, rows)} {shares_note(replication)}"
    if any(row["runs"] != PAPER_RUNS for row in rows):
        note += f" Its maxima are of {PAPER_RUNS} runs, so these do not compare with them."
    return TextTable(f"Table {table}. {TITLES[table]}", header, cells, note)


def controls_table(replication: Replication) -> TextTable:
    rows = replication.control_rows()
    cells = [
        [row["series"], *_statistics(row), *(number(row[key], ".1%") for key in _SHARES)]
        for row in rows
    ]
    header = ["Method", *_STATISTIC_HEADINGS, *_SHARES.values()]
    return TextTable("Controls, with 50 particles", header, cells, budget_note(replication, rows))


def findings_table(replication: Replication, findings: list[Finding]) -> TextTable:
    cells = [
        [
            finding.claim,
            finding.verdict,
            finding.measure,
            f"{finding.estimate:.2f}",
            "–" if finding.low is None else f"{finding.low:.2f} to {finding.high:.2f}",
            p_text(finding.corrected_p_value),
        ]
        for finding in findings
    ]
    note = (
        "Points are per cent of the best integer solution. A comparison is the mean difference of "
        "runs paired by seed; its interval and its p are from Student's t, both with Bonferroni's "
        "correction over the comparisons in this table."
    )
    if replication.record.about["quick"]:
        note = f"Quick run: too few runs for most verdicts. {note}"
    return TextTable(
        "Findings", ["Claim", "Verdict", "Measure", "Estimate", "95% interval", "p"], cells, note
    )
