"""What is wrong with a layout and what it would cost. No Qt: it runs on a thread."""

from dataclasses import dataclass, replace

from railtwin.base.errors import InputError
from railtwin.layout.checks import Finding, survey
from railtwin.layout.model import Layout
from railtwin.layout.terminal import Terminal
from railtwin.scenario.containers import load_faults, track_carriages
from railtwin.scenario.estimate import Estimate, estimate
from railtwin.scenario.setup import Setup
from railtwin.scenario.validate import validate

from ..setups import with_generated_load, with_layout, with_scenario


@dataclass(frozen=True, eq=False)
class Appraisal:
    """A layout with an error has findings and nothing else.

    `setup` is the scenario on this layout, and `notes` say what had to give way for that. It is
    None if no search is possible, and in a quick appraisal.
    """

    layout: Layout
    findings: list[Finding]
    terminal: Terminal | None = None
    estimate: Estimate | None = None
    setup: Setup | None = None
    notes: tuple[str, ...] = ()


def appraise(layout: Layout, setup: Setup, *, quick: bool = False) -> Appraisal:
    """`quick` is for the steps of a drag, which are never solved."""
    found = survey(layout)
    if found.terminal is None:
        return Appraisal(layout, found.findings)
    setup, notes = _fit_load(setup, layout)
    cost = estimate(setup.scenario, found.terminal)
    solvable, more = (None, []) if quick else _fit_fleet(setup)
    return Appraisal(layout, found.findings, found.terminal, cost, solvable, (*notes, *more))


def on_layout(setup: Setup, layout: Layout) -> Setup:
    """`with_layout`, without making the same load again for each step of a drag."""
    if _places(layout) == _places(setup.scenario.layout):
        return with_scenario(setup, layout=layout)
    return with_layout(setup, layout)


def _places(layout: Layout) -> list[tuple[str, object]]:
    """All that a generated load depends on."""
    sides = [(each.name, each.properties["serves"]) for each in layout.of_kind("handover")]
    return [*track_carriages(layout).items(), *sides]


def _fit_load(setup: Setup, layout: Layout) -> tuple[Setup, list[str]]:
    """The scenario's own boxes if the layout can take them, or else made-up ones like them."""
    given, notes = setup.scenario, []
    boxes = len(given.containers)
    fitted = on_layout(setup, layout)
    if not boxes or any(True for _ in load_faults(fitted.scenario.containers, layout)):
        sides = {each.properties["serves"] for each in layout.of_kind("handover")}
        yard = {"yard"} | {
            each.name
            for each in given.layout.of_kind("handover")
            if each.properties["serves"] == "yard"
        }
        share = sum(box.destination in yard for box in given.containers) / max(boxes, 1)
        if len(sides) == 1:
            share = float(sides == {"yard"})
        room = sum(track_carriages(layout).values())
        fitted = with_generated_load(fitted, min(boxes or room, room), share)
        if setup.yard_share is None:
            notes.append("The scenario's boxes do not fit this layout, so made-up ones stand in.")
        elif boxes:
            notes.append(f"All boxes go to the {min(sides)}, as no other hand-over is drawn.")
    if boxes and (now := len(fitted.scenario.containers)) != boxes:
        notes.append(f"The tracks hold only {now} of the {boxes} boxes.")
    return fitted, notes


def _fit_fleet(setup: Setup) -> tuple[Setup | None, list[str]]:
    """With as many of the cranes as the rail has room for."""
    scenario = setup.scenario
    if not (refusal := _refusal(setup)):
        return setup, []
    tracks = track_carriages(scenario.layout)
    times = replace(
        scenario.times, trains=tuple(each for each in scenario.times.trains if each.track in tracks)
    )
    for cranes in range(scenario.cranes, 0, -1):
        fewer = with_scenario(setup, cranes=cranes, crane_start_bays=(), times=times)
        if _refusal(fewer):
            continue
        if cranes < scenario.cranes:
            return fewer, [f"The rail has room for only {cranes} of the {scenario.cranes} cranes."]
        return fewer, ["Start bays and train times that do not fit this layout are left out."]
    return None, [refusal]


def _refusal(setup: Setup) -> str:
    try:
        validate(setup.scenario)
    except InputError as error:
        return str(error.faults[0])
    return ""
