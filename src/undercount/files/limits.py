"""Limits on size. Our World in Data's whole file has about 100 MB and 30 million cells."""

from undercount.errors import InputError

BYTES, ROWS, CELLS = 300_000_000, 3_000_000, 60_000_000
DAYS = 10_000


def check(origin: str, size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise InputError(f"{origin} is over the limit of {limit:,} {unit}: keep the part to fit.")
