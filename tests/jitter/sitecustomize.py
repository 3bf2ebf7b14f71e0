"""Python runs this at its start where `rounding.install` has put this folder on the path."""

from contextlib import suppress

with suppress(ModuleNotFoundError):  # pip, in a new environment, has no NumPy yet
    import rounding

    rounding.install()
