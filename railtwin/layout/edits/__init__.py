"""What the editor does to a layout, as functions from one frozen draft to the next.

An edit returns untouched features as the very same objects, so a save changes only what was edited.
"""
