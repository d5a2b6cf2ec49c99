"""Sweeps over many scenarios."""
