"""python -m csd"""

import sys

from csd._cli import main

if __name__ == "__main__":
    sys.exit(main())
