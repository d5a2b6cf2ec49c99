"""A scenario with the choice of solver, as a TOML file that people edit and as JSON."""

from railtwin.scenario.setup.model import Setup, default_setup
from railtwin.scenario.setup.reading import examples, read_setup
from railtwin.scenario.setup.stored import setup_from_json, setup_to_json
from railtwin.scenario.setup.writing import write_setup

__all__ = [
    "Setup",
    "default_setup",
    "examples",
    "read_setup",
    "setup_from_json",
    "setup_to_json",
    "write_setup",
]
