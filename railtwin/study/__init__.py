"""Sweeps over fleets, delays, loads and layouts, and the comparison with the paper."""
