"""The terminal's geometry, and the distances that follow from it."""
