"""A small service with a year, and live desks that serve it: in this process, or as the command."""

import http.client
import json
import os
import re
import subprocess
from contextlib import closing, contextmanager
from datetime import date, timedelta
from types import SimpleNamespace

from fastapi.testclient import TestClient
from support import command

import linersim
from linersim.experiments.live import opening
from linersim.experiments.live.book_file import BookFile
from linersim.experiments.live.desk import LiveDesk
from linersim.experiments.live.web.app import make_app
from linersim.experiments.live.web.guards import Tokens
from linersim.experiments.live.web.office import Office
from linersim.sim.sheets.workbook import write_workbook

ROUTE = [
    ("port", "departure", "teu", "tonnes"),
    ("Shanghai", date(2027, 3, 8), 200, 2600),
    ("Singapore", date(2027, 3, 13), 200, 2600),
    ("Jakarta", date(2027, 3, 16), 200, 2600),
]
_DEMAND = """\
origin,destination,box,class,tonnes,requests,rate (USD),win_rate,\
elasticity,cost,lead_days,boxes,cancel_rate,no_show_rate,contract
Shanghai,Singapore,20DC,general,14,70,700,0.55,2.5,250,8,1.6,0.1,0.04,no
Shanghai,Jakarta,40HC,general,16,110,1500,0.55,2.5,480,9,2,0.1,0.04,no
Shanghai,Jakarta,40HC,urgent,12,20,2100,0.65,1.5,480,3,1.2,0.05,0.02,no
Shanghai,Jakarta,40HC,general,16,15,1300,,,480,10,3,0.05,0.02,yes
Singapore,Jakarta,20DC,general,15,50,450,0.55,2.5,180,6,1.5,0.1,0.04,no
Jakarta,Shanghai,40HC,general,20,50,800,0.5,3,380,8,2,0.1,0.04,no"""
DEMAND = [line.split(",") for line in _DEMAND.splitlines()]
SETTINGS = {"round_trip_days": 21, "waits": 0.5, "rates_as_of": date(2027, 2, 26)}
SETTINGS |= {"demand_noise": 0.1, "lane_noise": 0.1, "rate_noise": 0.03, "booking_limit": 1.2}
INDEX = [(date(2027, 2, 26) - timedelta(weeks=n), 1000 + 10 * (n % 3)) for n in range(12)]
CARGO = {"origin": "Shanghai", "destination": "Jakarta", "box": "40HC", "boxes": 1}
START = "2027-02-27T00:00:00Z"  # of a manual clock


def write_service(
    path, index=INDEX, schedule=(), demand=DEMAND, route=ROUTE, customers=(), **settings
):
    given = [row for row in (SETTINGS | settings).items() if row[1] is not None]
    sheets = {"route": route, "demand": demand, "service": [("setting", "value"), *given]}
    sheets |= {"index": [("date", "south"), *index]} if index else {}
    sheets |= {"schedule": list(schedule)} if schedule else {}
    sheets |= {"customers": list(customers)} if customers else {}
    write_workbook(path, sheets)
    return path


@contextmanager
def in_process(book, workbook=None, tokens=Tokens(), past=None, clock=None):  # noqa: B008
    """A client of a desk on the manual clock. Leaving saves no snapshot, as in a crash."""
    with closing(BookFile(book, durable=False)) as file:
        desk = LiveDesk(file, clock)
        service = workbook and opening.servable(linersim.read(workbook))
        opening.resume(desk, service) if file.last else opening.begin(desk, service, past)
        with TestClient(make_app(Office(desk, False), tokens), "http://127.0.0.1") as client:
            client.desk = desk
            yield client


class Server:
    """`linersim serve` on a free port of loopback, and a light client for each thread to copy."""

    def __init__(self, *arguments, cwd, **environment):
        self.process = subprocess.Popen(
            command("serve", *arguments, "--port", 0),
            stdout=subprocess.PIPE,
            cwd=cwd,
            env=os.environ | environment,
            text=True,
        )
        said = self.process.stdout.readline()
        self.port = int(re.fullmatch(r"The desk is open at http://127.0.0.1:(\d+)\n", said)[1])
        self.url = f"http://127.0.0.1:{self.port}"

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.process.kill()
        self.process.communicate()

    def client(self, token=None):
        return Client(self.port, token)


class Client:
    def __init__(self, port, token):
        self._connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)
        self._headers = {"Content-Type": "application/json"}
        self._headers |= {"Authorization": f"Bearer {token}"} if token else {}

    def request(self, method, path, body=None):
        content = None if body is None else json.dumps(body).encode()
        self._connection.request(method, path, content, self._headers)
        response = self._connection.getresponse()
        text = response.read().decode()
        return SimpleNamespace(
            status_code=response.status, text=text, json=lambda: json.loads(text)
        )

    def get(self, path):
        return self.request("GET", path)

    def delete(self, path):
        return self.request("DELETE", path)

    def post(self, path, json=None):
        return self.request("POST", path, json)

    def put(self, path, json):
        return self.request("PUT", path, json)


def ok(response, status=None):
    assert response.status_code in ([status] if status else [200, 201]), response.text
    return response.json()


def quote(client, **changes):
    return ok(client.post("/api/quotes", json=CARGO | changes), 201)


def book(client, reference=None, **changes):
    body = {"quote": quote(client, **changes)["id"], "reference": reference}
    return ok(client.post("/api/bookings", json=body), 201)


def book_contract(client, **changes):
    return ok(client.post("/api/bookings", json=CARGO | {"contract": True} | changes), 201)


def set_clock(client, now):
    ok(client.put("/api/clock", json={"now": now}))


def rates(client):
    """Prices, by product and sailing."""
    return {(r["product"], r["sailing"]): r["price"] for r in ok(client.get("/api/rates"))["rates"]}


def load(client, sailing="2027-03-08", leg="Shanghai-Singapore", dimension="teu"):
    rows = ok(client.get("/api/sailings"))["sailings"]
    wanted = sailing, leg, dimension
    return next(row for row in rows if (row["sailing"], row["leg"], row["dimension"]) == wanted)


def keyed(key):
    return {"Idempotency-Key": f'"{key}"'}


def roll_all(client, roll_list, contracts=True, preview=False):
    bookings = [
        {"id": row["booking"], "departure": row["departure"], "routing": row.get("new_routing")}
        for row in roll_list
    ]
    body = {"bookings": bookings, "contracts": contracts}
    return client.post("/api/rolls", json=body, params={"preview": preview})
