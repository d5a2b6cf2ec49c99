"""The solvers' names. This module is light, so that menus can list them without Numba."""

SOLVERS = {
    "scga+": "The best plan: SCGA with good starts and local search, within the deadlines",
    "scga": "The paper's self-adaptive chaos genetic algorithm, as published",
    "iga": "The paper's baseline genetic algorithm",
    "rule": "The hand rule: equal zones, each swept once from the quay end",
}
