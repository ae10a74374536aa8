"""`python -m bayesgrowth`."""

import sys

from bayesgrowth.cli import main

if __name__ == "__main__":
    sys.exit(main())
