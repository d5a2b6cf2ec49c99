"""Small inputs for the window's tests."""

from railtwin.layout.shipped import open_layout
from railtwin.scenario.generate import generate_load
from railtwin.scenario.model import Scenario
from railtwin.scenario.setup import Setup


def small_setup(boxes=12, solver="rule"):
    layout = open_layout("reference")
    scenario = Scenario(layout, generate_load(layout, boxes, 0.25), cranes=2, agvs=4, name="Small")
    return Setup(scenario, solver=solver, yard_share=0.25)


def optimise(document, qtbot):
    """The timeout leaves room to compile the kernels."""
    with qtbot.waitSignal(document.optimised, timeout=300_000):
        document.optimise()
    return document.plan


def wait_for_plan(document, qtbot):
    qtbot.waitUntil(lambda: document.plan is not None and not document.busy, timeout=300_000)
    return document.plan
