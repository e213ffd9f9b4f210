"""`python -m stillwell_host`, for when the `stillwell` command is not on the PATH."""

import sys

from stillwell_host.cli import main

sys.exit(main())
