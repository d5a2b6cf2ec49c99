"""The bundle's `railtwin`."""

import sys

from railtwin.cli import main

sys.exit(main())
