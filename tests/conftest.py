import signal

import pytest
from hypothesis import settings

from forestpso.reports.figures.style import Chart

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
# A background job ignores Ctrl-C, and so would the processes to which the tests send it.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    """Commands write under results/ by default, which must not land in the checkout."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def without_drawing(monkeypatch):
    """Charts are built but not rendered, which is nearly all of a small report's time."""
    monkeypatch.setattr(Chart, "rendered", lambda chart, kind: b"<svg/>")
