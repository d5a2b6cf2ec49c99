"""The simulation and the solvers that drive it."""
