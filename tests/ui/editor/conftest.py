import pytest

from railtwin.layout.model import Layout
from tests.ui.editor.designer import Designer


@pytest.fixture
def designer(window, qtbot):
    """At the reference layout."""
    return Designer(window, qtbot)


@pytest.fixture
def blank(designer):
    """At an empty layout, which shows 400 m by 200 m about the origin."""
    designer.drawing.open(Layout())
    return designer
