"""`python -m nca_engine`, the same as `living-textures`."""

import sys

from .cli.main import main

if __name__ == "__main__":
    sys.exit(main())
