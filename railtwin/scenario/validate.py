"""Whether a scenario's parts fit together."""

from collections.abc import Collection, Iterator
from itertools import pairwise

from railtwin.base.errors import Fault, InputError, quoted, suggest
from railtwin.base.limits import MAX_AGVS, MAX_CRANES, MAX_MINUTES
from railtwin.scenario.clock import format_time
from railtwin.scenario.containers import load_faults, track_carriages
from railtwin.scenario.model import Scenario
from railtwin.scenario.times import Times

# Rail positions are whole millimetres, so this only absorbs floating-point error.
_SLACK_M = 1e-6


def validate(scenario: Scenario, *, replanned: bool = False) -> None:
    """Raise InputError with every reason why the scenario cannot be planned.

    In a `replanned` one a train may have been delayed beyond its deadline, which it then misses.
    """
    faults = list(_fleet_faults(scenario))
    fleet_is_sound = not faults
    try:
        scenario.terminal  # noqa: B018 (measuring the layout is what checks it)
    except InputError as error:
        raise InputError(*error.faults, *faults) from None
    if not scenario.containers:
        faults.append(Fault("There is no container to unload.", "Add at least one.", "load"))
    faults += [fault for _, fault in load_faults(scenario.containers, scenario.layout)]
    if fleet_is_sound:
        faults += _crane_faults(scenario)
    faults += times_faults(scenario.times, track_carriages(scenario.layout), replanned=replanned)
    if faults:
        raise InputError(*faults)


def times_faults(
    times: Times, tracks: Collection[str], *, replanned: bool = False
) -> Iterator[Fault]:
    """What is wrong with the times. A cut-off before the ship's arrival is merely missed."""
    given = {
        "ship delay": times.ship_delay_min,
        "ship cut-off": times.ship_cutoff_min,
        "train deadline": times.train_deadline_min,
        "divert after": times.divert_after_min,
    }
    seen = set()
    for train in times.trains:
        place = f"train {quoted(train.track)}"
        if train.track not in tracks:
            yield Fault("The layout has no such track.", suggest(train.track, tracks), place)
        if train.track in seen:
            yield Fault("Its times are given twice.", "Remove one.", place)
        seen.add(train.track)
        given |= {f"{place}, arrival": train.arrival_min, f"{place}, deadline": train.deadline_min}
        deadline_min = times.deadline_min(train.track)
        if replanned or deadline_min is None:
            continue
        if 0 <= deadline_min < train.arrival_min <= MAX_MINUTES:
            deadline = format_time(deadline_min, times.shift_start)
            arrival = format_time(train.arrival_min, times.shift_start)
            cause = f"Its deadline ({deadline}) is before its arrival ({arrival})."
            yield Fault(cause, "Give a later deadline or an earlier arrival.", place)
    for place, minutes in given.items():
        if minutes is not None and not 0 <= minutes <= MAX_MINUTES:
            remedy = f"Give 0 to {MAX_MINUTES:,} min from the start."
            yield Fault(f"{minutes:g} min is not a possible time.", remedy, place)


def _fleet_faults(scenario: Scenario) -> Iterator[Fault]:
    for count, most, unit, job in (
        (scenario.cranes, MAX_CRANES, "crane", "lift"),
        (scenario.agvs, MAX_AGVS, "AGV", "carry"),
    ):
        place = f"{unit.lower()}s"
        if count < 1:
            yield Fault(f"There is no {unit} to {job} the boxes.", "Use at least 1.", place)
        elif count > most:
            yield Fault(f"{count} {unit}s are more than the limit.", f"Use at most {most}.", place)


def _crane_faults(scenario: Scenario) -> Iterator[Fault]:
    terminal, gap_m = scenario.terminal, scenario.crane_gap_m
    rail_m = round(terminal.rail.length, 3)
    fit = int((rail_m + _SLACK_M) // gap_m) + 1
    if scenario.cranes > fit:
        cause = f"{scenario.cranes} cranes, {gap_m:g} m apart, do not fit on {rail_m:g} m of rail."
        yield Fault(cause, f"Use at most {fit}, or a smaller safety margin.", "cranes")
        return
    yield from _start_faults(scenario)

    reaches_m = [scenario.crane_reach_m(crane) for crane in range(scenario.cranes)]
    bays = {
        int(track.bay[box.carriage - 1])
        for box in scenario.containers
        if (track := terminal.tracks.get(box.track)) and 1 <= box.carriage <= track.carriages
    }
    unreached = [
        str(bay + 1)
        for bay in sorted(bays)
        if not any(lo - _SLACK_M <= terminal.bay_m[bay] <= hi + _SLACK_M for lo, hi in reaches_m)
    ]
    if unreached:
        listed = ", ".join(unreached[:8]) + (", ..." if unreached[8:] else "")
        cause = f"With {scenario.cranes} cranes on the rail, none has room to reach bay {listed}."
        yield Fault(cause, "Use fewer cranes, or lengthen the rail.", "cranes")


def _start_faults(scenario: Scenario) -> Iterator[Fault]:
    bays, bay_m, place = scenario.crane_start_bays, scenario.terminal.bay_m, "crane_start_bays"
    if bays and len(bays) != scenario.cranes:
        cause = f"{len(bays)} start bays are given for {scenario.cranes} cranes."
        yield Fault(cause, "Give one for each crane, or none.", place)
    elif outside := [bay for bay in bays if not 1 <= bay <= len(bay_m)]:
        yield Fault(f"There is no bay {outside[0]}.", f"Give 1 to {len(bay_m)}.", place)
    else:
        for first, second in pairwise(bays):
            if bay_m[second - 1] - bay_m[first - 1] < scenario.crane_gap_m - _SLACK_M:
                cause = f"A crane at bay {second} cannot follow one at bay {first}."
                remedy = f"List them from the quay end, at least {scenario.crane_gap_m:g} m apart."
                yield Fault(cause, remedy, place)
