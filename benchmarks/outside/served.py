"""linersim's commands and its server, used from outside as a carrier's systems would use them."""

import json
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

from outside.exports import booking_number
from outside.market import PORTS, date_of, departure_day
from outside.season import Quote, Season, Seller

LINERSIM = (sys.executable, "-m", "linersim")
_PATIENCE = 600  # seconds for the server to start, which may have to compile
_IDLE = 2  # seconds


def run(folder: Path, *arguments: str) -> Any:
    """Run a command in that folder, and return the JSON that it prints."""
    done = subprocess.run([*LINERSIM, *arguments, "--json"], cwd=folder, capture_output=True)
    if done.returncode:
        raise RuntimeError(f"linersim {' '.join(arguments)}: {done.stderr.decode()}")
    return json.loads(done.stdout)


class Served(Seller):
    """Every price comes from `linersim serve`, which must itself notice a second ask."""

    def __init__(self, connection: HTTPConnection) -> None:
        self._connection, self._last_call = connection, 0.0

    def call(self, method: str, path: str, body: object = None, allowed: int = 0) -> Any:
        """Return the answer, or None if it has the one status of refusal that is `allowed`."""
        content = None if body is None else json.dumps(body).encode()
        headers = {"Content-Type": "application/json"}
        if time.monotonic() > self._last_call + _IDLE:
            self._connection.close()  # the server may have closed it; the request opens another
        self._connection.request(method, f"/api/{path}", content, headers)
        answer = self._connection.getresponse()
        text, self._last_call = answer.read(), time.monotonic()
        if answer.status >= 400 and answer.status != allowed:
            raise RuntimeError(f"{method} {path} {body}: {answer.status} {text.decode()}")
        return None if answer.status == allowed else json.loads(text)

    def take_over(self, season: Season) -> None:
        """Learn the server's ids of the bookings that it has read from the export."""
        for number, quote in enumerate(season.quotes):
            if quote.status == "booked":
                found = self.call("GET", f"bookings?reference={booking_number(number)}")
                quote.id = found["bookings"][0]["id"]

    def request(self, season: Season, quote: Quote, earlier: Quote | None) -> dict[str, Any]:
        enquiry, cargo = quote.enquiry, quote.enquiry.cargo
        return {
            "origin": PORTS[cargo.origin],
            "destination": PORTS[cargo.destination],
            "box": cargo.box,
            "boxes": enquiry.boxes,
            "tonnes": enquiry.tonnes,
            "departure": str(date_of(departure_day(quote.sailing, cargo.origin))),
            "customer": enquiry.customer.name,
        }

    def price(self, season: Season, quote: Quote, earlier: Quote | None) -> float | None:
        request = self.request(season, quote, earlier)
        if quote.enquiry.cargo.contract:
            answer = self.call("POST", "bookings", request | {"contract": True})
        elif (answer := self.call("POST", "quotes", request, allowed=422)) is None:
            return None  # that sailing is not on sale yet
        quote.id = answer["id"]
        price: float | None = answer["price"]
        return price

    def book(self, quote: Quote) -> bool:
        if quote.enquiry.cargo.contract:
            return True
        if booking := self.call("POST", "bookings", {"quote": quote.id}, allowed=409):
            quote.id = booking["id"]
        return booking is not None

    def set_time(self, day: int, hour: int) -> None:
        self.call("PUT", "clock", {"now": f"{date_of(day)}T{hour:02}:00:00Z"})

    def publish(self, day: int, index: float) -> None:
        rows = self.call("GET", "index")
        self.call("PUT", "index", [*rows, rows[-1] | {"date": str(date_of(day)), "value": index}])

    def cancel(self, quote: Quote) -> None:
        self.call("DELETE", f"bookings/{quote.id}")

    def no_show(self, quote: Quote) -> None:
        self.call("POST", f"bookings/{quote.id}/no-show")

    def roll(self, quote: Quote) -> None:
        if quote.id:  # cargo that had left its origin before the server started has none
            self.call("POST", f"bookings/{quote.id}/roll")


@contextmanager
def serving(folder: Path, workbook: str, book: str) -> Iterator[HTTPConnection]:
    """Start a server on this machine, from the workbook and history.csv, with a manual clock."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    arguments = [workbook, "--history", "history.csv", "--book", book, "--clock", "manual"]
    log = folder / f"{book}.log"
    with log.open("wb") as output:
        command = [*LINERSIM, "serve", *arguments, "--port", str(port)]
        server = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output)
    try:
        with closing(_connect(server, port, log)) as connection:
            yield connection
    finally:
        server.terminate()
        server.wait()


def _connect(server: subprocess.Popen[bytes], port: int, log: Path) -> HTTPConnection:
    deadline = time.monotonic() + _PATIENCE
    while server.poll() is None and time.monotonic() < deadline:
        connection = HTTPConnection("127.0.0.1", port, timeout=_PATIENCE)
        try:
            connection.request("GET", "/api/health")
            connection.getresponse().read()
        except OSError:
            connection.close()
            time.sleep(0.3)
        else:
            return connection
    raise RuntimeError(f"linersim serve did not start: {log.read_text('utf-8')}")
