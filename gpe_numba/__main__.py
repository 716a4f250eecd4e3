"""`python -m gpe_numba` is the `gpe-numba` command."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
