import os
import subprocess
import sys

import pytest

from support import contents, four_stands
from support.results import cuts, verified

pytest.importorskip("resource", reason="this system cannot limit the size of files")
WITHOUT_DRAWING = """
import resource
from forestpso.reports.render.style import Chart
from forestpso.cli import main
import forestpso.reports.report_files
Chart.rendered = lambda chart, kind: b"<svg/>"
resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))
main(["report", "out"])
"""


@pytest.mark.thorough
def test_a_report_with_no_room_gives_one_error_and_leaves_nothing(tmp_path):
    verified(four_stands(tmp_path), cuts("-1-2"), "out")
    (temporary := tmp_path / "temporary").mkdir()
    before, environment = contents(tmp_path), os.environ | {"TMPDIR": str(temporary)}
    command = [sys.executable, "-c", WITHOUT_DRAWING]
    ran = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert ran.returncode == 2 and len(ran.stderr.splitlines()) == 1, ran.stderr
    assert f"{temporary}: cannot write temporary files" in ran.stderr
    assert contents(tmp_path) == before
