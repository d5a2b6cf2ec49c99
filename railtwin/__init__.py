"""RailTwin: an offline digital twin of a sea-rail container terminal."""

__version__ = "1.0.0"
