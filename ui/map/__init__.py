"""The map of a terminal, on which the replay, the editor and the previews draw."""
