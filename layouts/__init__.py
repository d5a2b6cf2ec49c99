"""The shipped terminals."""
