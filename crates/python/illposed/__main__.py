"""The `illposed` command."""

import signal
import sys

from . import _native


def main() -> int:
    """Run the command on this process's arguments."""
    # The command handles Ctrl-C itself, and Python's handler would raise once it had.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command(sys.argv)


if __name__ == "__main__":
    sys.exit(main())
