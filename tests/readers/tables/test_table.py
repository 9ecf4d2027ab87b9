import csv
import io

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from forestpso.base.errors import Findings, InputError
from forestpso.config.data import Source
from forestpso.readers.tables.table import Layout, read_table

LAYOUT = Layout("data.stands", ["stand", "area"], ["yield_class"])


def read(path, **options):
    findings = Findings()
    table = read_table(Source(path=path, **options), LAYOUT, findings)
    rows = list(zip(table.names("stand"), table.numbers("area").tolist(), strict=True))
    findings.raise_errors()
    return rows


def read_text(tmp_path, text, **options):
    (tmp_path / "t.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return read(tmp_path / "t.csv", **options)


def write_workbook(path, **sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(path)
    return path


names = st.text("aZ07é ,;'\"-_", min_size=1, max_size=6).map(str.strip).filter(bool)
cents = st.integers(0, 10**9).map(lambda value: value / 100)


@settings(max_examples=250, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    rows=st.lists(st.tuples(names, cents), min_size=1, max_size=6),
    form=st.sampled_from([",", ";", "\t", "xlsx"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    marks=st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", " "), (".", "'")]),
    header=st.sampled_from([("stand", "area"), ("STAND", " Area "), ("Stand ID", "AREA")]),
    title=st.sampled_from(
        [[], [["Inventory, spring; draft"], []], [["Stand"], ["made by", "", "us"]]]
    ),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    untidy=st.booleans(),
)
@pytest.mark.thorough
def test_a_table_in_any_form_reads_back_the_same(
    tmp_path, rows, form, encoding, marks, header, title, newline, untidy
):
    def spelled(value):
        return value if form == "xlsx" else f"{value:,.2f}".translate({46: marks[0], 44: marks[1]})

    cells = [*title, list(header)]
    for name, area in rows:
        cells += [[name, spelled(area), "", ""], ["", ""]] if untidy else [[name, spelled(area)]]
    if form == "xlsx":
        assert read(write_workbook(tmp_path / "t.xlsx", data=cells)) == rows
        return
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=form, lineterminator=newline).writerows(cells)
    named = {"encoding": encoding} if encoding == "cp1252" and "ééé" in buffer.getvalue() else {}
    assert read_text(tmp_path, buffer.getvalue().encode(encoding), **named) == rows


@pytest.mark.parametrize(
    ("text", "area"),
    [
        ("stand,area\na,.696\n", 0.696),
        ("stand;area\na;1.234,5\n", 1234.5),
        ("stand,area\na,1.234\n", 1.234),
        ("stand;area\na;1.234\nb;0,5\n", 1234),
        ('stand,area\na,"1,234"\nb,0.5\n', 1234),
        ("sep=;\nstand;area\na;1e3\n", 1000),
        ("stand   area\na   2.5\n", 2.5),
    ],
)
def test_numbers_as_people_write_them(tmp_path, text, area):
    assert read_text(tmp_path, text)[0] == ("a", area)


@pytest.mark.parametrize(
    ("text", "point", "comma"), [("1.234", 1.234, 1234), ("1,234", 1234, 1.234)]
)
def test_a_truly_ambiguous_number_names_the_setting_that_settles_it(tmp_path, text, point, comma):
    table = f"stand;area\na;{text}\n"
    with pytest.raises(InputError, match=r"row 2: .* set data.stands.decimal"):
        read_text(tmp_path, table)
    assert read_text(tmp_path, table, decimal=".") == [("a", point)]
    assert read_text(tmp_path, table, decimal=",") == [("a", comma)]


def test_other_code_pages_are_detected_or_named(tmp_path):
    russian = "stand,area\nСосновый бор,1\nБерёзовая роща,2\nДубрава у реки,3\n"
    assert read_text(tmp_path, russian.encode("cp1251"))[0][0] == "Сосновый бор"
    assert read_text(tmp_path, "stand,area\nŘeka,1\n".encode("cp1250"), encoding="cp1250") == [
        ("Řeka", 1)
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "the file is empty"),
        (b"stand,area\n", "no rows under the header"),
        (b"stand,area\na,1,5\n", "row 2: 3 cells under 2 headers"),
        (b"stand,area\na,1\nb", "row 3: area has no value"),
        (b"stand,area\na,inf\n", "'inf' is not a number"),
        (b"stand,area\na,1_0\n", "'1_0' is not a number"),
        (b"stand;area\na;1,5\nb;2,5\nc;2.5\n", "row 4: area '2.5' is not a number"),
        (b"stand,area,Area\na,1,2\n", "appears twice"),
        (b'stand,area\n"a,1\nb,2\n', "never closed"),
        (b"%PDF-1.4 ...", "a PDF document"),
        (b"<!DOCTYPE html><html>", "a web page"),
        (b"PK\x03\x04 cut short", "truncated or damaged"),
        ("stand,area\na,1\n".encode("utf-16")[:-1], "truncated"),
    ],
)
def test_a_broken_file_is_named_as_such(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, content)


def test_a_missing_column_lists_those_found_and_the_line_to_add(tmp_path):
    with pytest.raises(InputError) as raised:
        read_text(tmp_path, "stand,Area (ha),age\na,1,2\n")
    assert "the columns found are stand, Area (ha), age" in str(raised.value)
    assert 'columns: {area: "Area (ha)"}' in str(raised.value)
    assert read(tmp_path / "t.csv", columns={"area": "Area (ha)"}) == [("a", 1)]


def test_a_workbooks_sheet_is_found_by_its_columns_or_asked_for(tmp_path):
    table = [["stand", "area"], [12.0, 1.234]]
    assert read(write_workbook(tmp_path / "a.xlsx", notes=[["hello"]], list=table)) == [
        ("12", 1.234)
    ]
    path = write_workbook(tmp_path / "b.xlsx", north=table, south=[["stand", "area"], ["x", 2]])
    with pytest.raises(InputError, match=r"north, south; choose with data.stands.sheet"):
        read(path)
    assert read(path, sheet="South") == [("x", 2)]
