import pytest

from forestpso.reports.figures.style import Chart


@pytest.fixture
def without_drawing(monkeypatch):
    """Charts are built but not rendered, which is nearly all of a small report's time."""
    monkeypatch.setattr(Chart, "rendered", lambda chart, kind: b"<svg/>")
