"""A scenario with its timeline, and everything that is read from that timeline."""
