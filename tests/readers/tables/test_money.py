import pytest

import forestpso

from support import errors_of, write_case

CONFIG = {"horizon": {"periods": 1}, "constraints": {"green_up": 0}}


def case_with(folder, *values, area="1"):
    stands = [["stand", "area"], *([name, area] for name in range(len(values)))]
    rows = [[name, "cut", 1, value] for name, value in enumerate(values)]
    prescriptions = [["stand", "prescription", "period", "npv"], *rows]
    return write_case(folder, CONFIG, stands=stands, prescriptions=prescriptions)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *[(cell, 1200) for cell in ("$1,200.00", "$1,200", " $ 1,200.00 ", "US$1200", "£1,200")],
        *[(cell, 1200.5) for cell in ("1.200,50 €", "R$ 1.200,50", "1 200,50 kr", "EUR 1200.5")],
        *[(cell, -1200) for cell in ("-$1,200", "$-1,200.00", "($1,200.00)", "$ (1,200.00)")],
        ("(1,200.00)", -1200),
        ("$ -", 0),
    ],
)
def test_money_as_a_spreadsheet_shows_it(tmp_path, cell, value):
    assert forestpso.bound(case_with(tmp_path, cell, "7")).relaxation == pytest.approx(value + 7)


@pytest.mark.parametrize(
    ("cells", "area", "said"),
    [
        (["$5", "5 €"], "1", "row 3: npv '5 €' is in another currency than $"),
        (["$5"], "$10", "area '$10' is money"),
        (["1,200 €"], "1", "could be 1200 or 1.2"),
        *[([cell], "1", "is not a number") for cell in ("$", "$5k", "$5€", "($5", "-$-5", "(-5)")],
    ],
)
def test_money_that_is_in_doubt_is_refused(tmp_path, cells, area, said):
    assert said in errors_of(case_with(tmp_path, *cells, area=area))
