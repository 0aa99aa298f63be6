"""`python -m relialib.workbook.book ROOT SITE` builds the workbook at ROOT into the folder SITE."""

import sys
from pathlib import Path

from .site import build

if __name__ == "__main__":
    sys.exit(build(Path(sys.argv[1]), Path(sys.argv[2])))
