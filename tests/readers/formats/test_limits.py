"""Input past a limit is refused by a process that could not hold it."""

import sys
import zipfile

import openpyxl
import pytest

from support import four_stands, process

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="caps memory with a Linux rlimit")


def refusal(config, *assignments):
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (3 * 2**29, 3 * 2**29))

    ran = process("check", config, *(f"--set={one}" for one in assignments), preexec_fn=cap)
    assert ran.returncode == 2, ran.stderr
    return ran.stderr


@pytest.mark.thorough
def test_yaml_aliases_and_nesting(tmp_path):
    lines = [
        "a0: &a0 [x, x]",
        *(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 12)),
    ]
    (tmp_path / "aliases.yaml").write_text("\n".join(lines))
    assert "once its aliases are expanded" in refusal("aliases.yaml")
    (tmp_path / "deep.yaml").write_text("a: " + "[" * 100_000)
    assert "nested more than 20 deep" in refusal("deep.yaml")


def test_file_size(tmp_path):
    config = four_stands(tmp_path)
    with (tmp_path / "stands.csv").open("ab") as file:
        file.truncate(2**31)
    assert "the limit is 1,024 MB" in refusal(config)


@pytest.mark.parametrize("name", ["stands.zip", "stands.xlsx"])
def test_unpacked_size(tmp_path, name):
    with zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("stands.shp", bytes(1000))
        archive.infolist()[0].file_size = 2**31 - 1  # what the directory of a huge one says
    assert "it unpacks to 2,047 MB" in refusal(four_stands(tmp_path), f"data.stands={name}")


def test_a_stray_cell_in_the_far_corner_of_a_sheet(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active["A1"], workbook.active["XFD1048576"] = "stand", "x"
    workbook.save("stands.xlsx")
    assert "1,048,576 rows by 16,384 columns" in refusal(
        four_stands(tmp_path), "data.stands=stands.xlsx"
    )


@pytest.mark.parametrize(
    ("stands", "periods", "message"),
    [
        (1_000_001, 2, "more than 1,000,000 stands"),
        (60_000, 1000, "the limit is 50,000,000 choices"),
        (20_000, 1000, "GB of memory"),
    ],
)
@pytest.mark.thorough
def test_stands_and_choices(tmp_path, stands, periods, message):
    table = "stand,area,age,yield_class\n" + "".join(f"{at},1,30,fir\n" for at in range(stands))
    assert message in refusal(
        four_stands(tmp_path, stands=table, adjacency=None), f"horizon.periods={periods}"
    )


def test_an_estate_too_large_for_memory(tmp_path):
    rows = "".join(f"{at},1,{at % 500},fir,{at / 1000}\n" for at in range(20_000))
    table = "stand,area,age,yield_class,cost_per_volume\n" + rows
    config = four_stands(tmp_path, stands=table, adjacency=None)
    assert "GB of memory" in refusal(config, "horizon.periods=1000", "horizon.rotations=unlimited")
