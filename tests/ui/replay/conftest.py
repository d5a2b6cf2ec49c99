import pytest

from tests.plan.worked import worked_plan
from tests.ui.replay.looking import show


@pytest.fixture
def page(window):
    """Replay, showing the plan that is worked on paper, in a window with room for all charts."""
    window.resize(1600, 900)
    page = window.show_workspace("replay")
    show(page, worked_plan())
    return page


@pytest.fixture
def solved(window, planned):
    """Replay, showing a solver's plan, which can be re-planned."""
    return window.show_workspace("replay")


@pytest.fixture
def said(window):
    """All that goes to the status line."""
    sentences = []
    window.pages.status.connect(sentences.append)
    return sentences
