"""The ids of quotes and bookings. The portal may use any that it knows, so they are random."""

import secrets
from base64 import b32encode

NEXT = "-NEXT"  # ends the id of a request's quote on the following departure


def new_id() -> str:
    """80 random bits, in capitals and digits that can be read out on the phone."""
    return b32encode(secrets.token_bytes(10)).decode()
