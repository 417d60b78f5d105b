"""How large a file, or what it declares, may be."""

from fairsub._errors import InputError

MOST_BYTES = 256 << 20
"""For a file that is read into memory, and for the unpacked contents of a workbook."""

MOST_CELLS = 25_000_000
"""Rows x columns in every format but .npy, and agents x items unless the table is long."""

MOST_NAMES = 2_000_000
"""Agents, or items, that a file declares without listing their values."""


def require_unpackable(size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(f"it unpacks to more than the limit of {MOST_BYTES >> 20} MiB")


def require_size(agents: int, items: int, *, sides: bool = True) -> None:
    if agents * items > MOST_CELLS or (sides and max(agents, items) > MOST_NAMES):
        raise InputError(
            f"it asks for a table of {agents:,} by {items:,}, above the limit of {MOST_CELLS:,} "
            f"cells and {MOST_NAMES:,} on a side; use a .npy file for more"
        )
