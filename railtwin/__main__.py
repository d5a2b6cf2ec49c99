"""`python -m railtwin` is the `railtwin` command."""

import sys

from railtwin.cli import main

if __name__ == "__main__":
    sys.exit(main())
