"""The exit statuses."""

DONE = 0
FAILED = 1
BAD_INPUT = 2
LATE = 3
# What shells report for a command that Ctrl+C or a closed pipe ended.
INTERRUPTED = 130
PIPE_CLOSED = 141
