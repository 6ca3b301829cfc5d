"""The ids of quotes and bookings. The portal may use any that it knows, so they are random."""

import secrets
from base64 import b32encode

from linersim.experiments.live.times import MINUTE

NEXT = "-NEXT"  # ends the id of a request's quote on the following departure


def new_id() -> str:
    """80 random bits, in capitals and digits that can be read out on the phone."""
    return b32encode(secrets.token_bytes(10)).decode()


def new_quote_id(now: int) -> str:
    """Make a random id that opens with the minute, so that the ledger's index grows at its end.

    Ids in random order would change a different page of the book with every quote.
    """
    return f"{now // MINUTE:07X}{secrets.token_hex(10).upper()}"
