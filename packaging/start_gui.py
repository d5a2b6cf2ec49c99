"""The bundle's `railtwin-gui`."""

import os
import sys
from pathlib import Path

from railtwin_ui.app import main

# A Windows program without a console has no streams, and libraries that write to them would fail.
for name in ("stdout", "stderr"):
    if getattr(sys, name) is None:
        setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115

sys.exit(main())
