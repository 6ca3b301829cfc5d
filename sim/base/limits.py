"""The largest inputs accepted: well above real use, and well below what exhausts a laptop."""

from typing import NamedTuple

FILE_BYTES = 50_000_000
UNPACKED_BYTES = 200_000_000  # a workbook is a zip archive
CELLS = 10_000_000  # from A1 to a sheet's last filled row and column
ROWS = 100_000  # that hold anything, in one table
COLUMNS = 1_000
NAME_LENGTH = 200
PRODUCTS = 50_000
CALLS = 100  # of one service
SERVICES = 100
NETWORK_CALLS = 1_000
ROUTINGS = 100  # that are stated for one lane
TRANSSHIPMENTS = 8
FLIGHTS = 200
DIMENSIONS = 8
LADDER = 200
PERIODS = 5_000_000
DAYS = 2_000  # from the earliest request to the last departure
LEAD_DAYS = 365
ARRIVAL_RATES = 20_000_000  # bands times products
REPLICATIONS = 10_000_000
SHIPS = 200
SAILINGS_ON_SALE = 400
SAILINGS = 10_000  # measured, in one season
INDICES = 200
RIVALS = 8
BOXES = 1_000  # in one request
QUANTITY = 10**12  # a capacity or a box size; sums of them stay exact in 64 bits
MONEY = 1e12


class Size(NamedTuple):
    """The most that one table may hold."""

    file_bytes: int
    cells: int
    rows: int


HISTORY = Size(file_bytes=400_000_000, cells=40_000_000, rows=2_000_000)
WORKBOOK_HISTORY_ROWS = 300_000  # about what fits in UNPACKED_BYTES


def table() -> Size:
    """Return the limits of any table but a history."""
    return Size(FILE_BYTES, CELLS, ROWS)
