"""Where the frozen program starts."""

import sys

from femdesk.cli.main import main

sys.exit(main())
