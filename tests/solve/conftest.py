import pytest

from railtwin.solve import plus


@pytest.fixture
def brief(monkeypatch):
    """`scga+` with all its stages, but a twentieth of the work."""
    monkeypatch.setattr(plus, "WORK_A_BOX", plus.WORK_A_BOX / 20)
