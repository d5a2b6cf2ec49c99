"""Made-up loads, repeatable from a seed."""

import random

from stdnum import iso6346

from railtwin.base.errors import Fault, InputError
from railtwin.base.limits import MAX_CONTAINERS
from railtwin.layout.model import Layout
from railtwin.scenario.containers import Container, track_carriages


def generate_load(
    layout: Layout, containers: int = 120, yard_share: float = 0.0, seed: int = 1
) -> tuple[Container, ...]:
    """Boxes on random carriages, each for a random hand-over of the ship or the yard.

    With more boxes than carriages, some carriages hold two of 20 ft.
    """
    places = [
        (track, carriage + 1)
        for track, carriages in track_carriages(layout).items()
        for carriage in range(carriages)
    ]
    most = min(2 * len(places), MAX_CONTAINERS)
    if not 1 <= containers <= most:
        cause = f"{containers} boxes do not make a load for {len(places)} carriages."
        raise InputError(Fault(cause, f"Ask for 1 to {most}.", "containers"))
    if not 0 <= yard_share <= 1:
        raise InputError(Fault(f"{yard_share} is not a share.", "Give 0 to 1.", "yard share"))

    rng = random.Random(seed)
    taken = sorted(rng.sample(range(len(places)), min(containers, len(places))))
    doubled = set(rng.sample(taken, containers - len(taken)))
    for_yard = set(rng.sample(range(containers), round(containers * yard_share)))
    handovers = layout.of_kind("handover")
    load = []
    for i, place in enumerate(sorted([*taken, *doubled])):
        side = "yard" if i in for_yard else "ship"
        names = [each.name for each in handovers if each.properties["serves"] == side]
        number = f"RTWU{100001 + i}"
        load.append(
            Container(
                number + iso6346.calc_check_digit(number),
                *places[place],
                destination=rng.choice(names or [side]),
                length_ft=20 if place in doubled else 40,
            )
        )
    return tuple(load)
