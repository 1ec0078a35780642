"""Where the frozen program starts."""

import os
import sys

# A browser or PDF viewer that femdesk opens must load the system's libraries, not those of this bundle. This process
# has read its search path already, and the last line has each worker set up its own.
if (search_path := os.environ.pop("LD_LIBRARY_PATH_ORIG", None)) is None:
    os.environ.pop("LD_LIBRARY_PATH", None)
else:
    os.environ["LD_LIBRARY_PATH"] = search_path
os.environ.pop("QT_PLUGIN_PATH", None)
os.environ.pop("QML2_IMPORT_PATH", None)
os.environ["PYINSTALLER_RESET_ENVIRONMENT"] = "1"

from femdesk.cli.main import main

sys.exit(main())
