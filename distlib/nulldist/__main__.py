"""`python -m nulldist`."""

import sys

from nulldist.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
