"""The RailTwin window."""
