"""Refuse a Python or a system for which the pinned packages have no wheels, before pip tries.

This runs before anything is installed, on any Python 3, so it keeps to old syntax.
"""

import platform
import sys

OLDEST, NEWEST = (3, 11), (3, 14)
#: The processors of each system, as `platform.machine` names them.
SYSTEMS = {"Linux": ["x86_64", "aarch64"], "Darwin": ["arm64"], "Windows": ["AMD64"]}


def refusal(version, system, machine):
    # type: (tuple[int, ...], str, str) -> str
    """Return why the book cannot be installed here, or nothing if it can."""
    python = "darkrad needs Python {}.{} to {}.{}, not {}.{}".format(*(OLDEST + NEWEST + version))
    if version[:2] < OLDEST:
        return python + ": NumPy and SciPy, as pinned, no longer support it."
    if version[:2] > NEWEST:
        return python + ": NumPy, SciPy and contourpy, as pinned, have no wheels for it."
    if (system, machine) == ("Darwin", "x86_64"):
        return (
            "darkrad cannot be installed with a Python for Intel Macs: argon2-cffi-bindings and "
            "turbohtml, as pinned, have no wheels for it. On Apple silicon, use an arm64 Python."
        )
    if machine not in SYSTEMS.get(system, []):
        return (
            "darkrad needs CPython for Linux on x86-64 or Arm, macOS on Apple silicon or Windows "
            "on x86-64, not " + system + " on " + machine + ": some pinned packages have no wheels "
            "for it."
        )
    return ""


def check():
    # type: () -> None
    """Exit with the cause, unless this Python and this system are supported."""
    system = platform.system()
    if platform.python_implementation() != "CPython":
        system = platform.python_implementation()
    elif system == "Linux" and platform.libc_ver()[0] != "glibc":
        system = "Linux without glibc"
    cause = refusal(tuple(sys.version_info[:2]), system, platform.machine())
    if cause:
        sys.exit(cause)


if __name__ == "__main__":
    check()
