"""`python -m railtwin_ui` is `railtwin-gui`."""

import sys

from .app import main

if __name__ == "__main__":
    sys.exit(main())
