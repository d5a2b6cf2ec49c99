from railtwin.solve.instance import Instance
from railtwin.solve.kernels.tables import Schedule, Table
from railtwin.solve.watch import Watch


def scga_plus(
    instance: Instance,
    limits: Table,
    by_rule: Schedule,
    seed: int,
    watch: Watch,
    threads: int | None,
) -> Schedule:
    watch.generation(instance.run(by_rule).tally.kwh, 1.0)
    return by_rule
