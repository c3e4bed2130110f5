"""`python -m twdp` is the `twdp` command."""

import sys

from twdp.cli import main

if __name__ == "__main__":
    sys.exit(main())
