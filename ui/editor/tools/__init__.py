"""The tools that the pointer works: one object a tool, and one undo step a gesture."""
