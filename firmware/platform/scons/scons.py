"""Runs the SCons that pip installed."""

import sys

# On a file system that ignores case, this file's folder would offer it as the SCons package.
del sys.path[0]

from SCons.Script import main  # noqa: E402

main()
