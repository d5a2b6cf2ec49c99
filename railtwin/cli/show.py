"""`railtwin show`: sum up or export a saved plan. It never runs the solver."""

import argparse
from pathlib import Path

from railtwin.cli.options import Commands
from railtwin.cli.outputs import add_output_options, check_outputs, deliver
from railtwin.plan.planfile import load_plan


def register(commands: Commands) -> None:
    parser = commands.add_parser(
        "show",
        help="sum up or export a saved plan",
        description="Audit a saved plan, print its figures and write its reports.",
    )
    parser.add_argument("plan", type=Path, metavar="PLAN.railtwin")
    add_output_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    plan = load_plan(args.plan)
    check_outputs(args, [] if args.out == args.plan else [args.plan])
    return deliver(plan, args)
