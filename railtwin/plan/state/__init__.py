"""Where everything is at a time. `Motion(plan).at(t)` depends on the plan and t alone."""

from railtwin.plan.state.boxes import Phase
from railtwin.plan.state.cranes import rail_keys
from railtwin.plan.state.motion import Motion, State

__all__ = ["Motion", "Phase", "State", "rail_keys"]
