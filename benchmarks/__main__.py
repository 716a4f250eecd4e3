import sys
import traceback

from .verdicts import Status

try:
    from .commands import main

    status = main()
except Exception:  # Python's own status would be that of a slowdown
    traceback.print_exc()
    status = Status.UNDECIDED
sys.exit(status)
