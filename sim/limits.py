"""The largest inputs accepted: well above real use, and well below what exhausts a laptop."""

FILE_BYTES = 50_000_000
PRODUCTS = 50_000
CALLS = 100
DIMENSIONS = 8
LADDER = 200
PERIODS = 5_000_000
ARRIVAL_RATES = 20_000_000  # bands times products
REPLICATIONS = 10_000_000
QUANTITY = 10**12  # a capacity or a box size; sums of them stay exact in 64 bits
MONEY = 1e12
