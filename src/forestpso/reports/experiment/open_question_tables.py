"""The tables of the study of the paper's open questions."""

from dataclasses import asdict

from forestpso.experiments.open_questions import Study
from forestpso.experiments.record import Record
from forestpso.reports.render.text_tables import TextTable, number


def open_question_tables(record: Record) -> dict[str, tuple[list[dict], TextTable]]:
    """Each table's rows of numbers and its text, by file name."""
    study = Study(record)
    answers, series = study.answers(), study.series_rows()
    quick = "Quick run, with small budgets: do not cite it. " * record.about["quick"]
    answer_table = TextTable(
        "The open questions",
        ["Question", "Answer", "Measure", "Estimate", "95% interval", "Forests in favour"],
        [
            [
                one.question,
                one.answer,
                one.measure,
                f"{one.estimate:z.2f}",
                "–" if one.low is None else f"{one.low:z.2f} to {one.high:z.2f}",
                f"{one.forests_in_favour}/{one.forests}",
            ]
            for one in answers
        ],
        f"{quick}Differences are in points of the best plan found on each forest, between runs "
        "paired by forest and seed. Intervals are Student's, with Bonferroni's correction over "
        "this table.",
    )
    series_table = TextTable(
        "What each variant reaches",
        ["Variant", "With a plan", "% of best", "% below relaxation", "Evaluations", "Seconds"],
        [
            [
                row["series"],
                f"{row['feasible_runs']}/{row['runs']}",
                number(row["percent_of_best"], ".2f"),
                number(row["percent_below_relaxation"], ".2f"),
                number(row["evaluations"]),
                number(row["seconds"], ".1f"),
            ]
            for row in series
        ],
        f"{quick}Means over the runs with a plan.",
    )
    return {
        "answers": (list(map(asdict, answers)), answer_table),
        "variants": (series, series_table),
    }
