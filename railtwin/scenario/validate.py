"""Whether a scenario's parts fit together."""

from railtwin.base.errors import Fault, InputError
from railtwin.scenario.model import Scenario


def validate(scenario: Scenario) -> None:
    """Raise InputError with every reason why the scenario cannot be planned."""
    if scenario.agvs < 1:
        raise InputError(Fault("There is no AGV to carry the boxes.", "Use at least 1.", "agvs"))
