"""A small service as text, and ways to read it with changes."""

from pathlib import Path

import pytest

from linersim.sim.base.errors import InputError
from linersim.sim.readers import read

ROUTE = """\
port,departure,teu,tonnes,plugs
Shanghai,2027-03-15,1100,13200,90
Hong Kong,2027-03-17,1100,13200,90
Singapore,2027-03-22,1000,11500,90
"""
DEMAND = """\
origin,destination,box,class,tonnes,requests,rate,win_rate,cost,empty_cost
Shanghai,Singapore,40HC,general,14.5,200,1250,0.6,235,100
Singapore,Shanghai,40HC,general,23,60,460,0.5,235,100
Hong Kong,Singapore,20RF,reefer,21.25,10,490,0.62,150,70
"""


class Service:
    """The two tables. Methods take replacements for their text, or for their bytes."""

    route = ROUTE
    demand = DEMAND

    def __init__(self, folder):
        self.folder = folder

    def files(self, demand=DEMAND, route=ROUTE):
        paths = self.folder / "demand.csv", self.folder / "route.csv"
        for path, content in zip(paths, (demand, route), strict=True):
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return paths

    def read(self, demand=DEMAND, route=ROUTE):
        return read(*self.files(demand, route))

    def refusal(self, demand=DEMAND, route=ROUTE):
        return _refusal(*self.files(demand, route))

    def with_column(self, name, *cells):
        lines = zip(DEMAND.splitlines(), (name, *cells), strict=True)
        return "".join(f"{line},{cell}\n" for line, cell in lines)

    def with_departures(self, *cells):
        calls = zip(("Shanghai", "Hong Kong", "Singapore"), cells, strict=True)
        return "port;departure;teu;tonnes\n" + "".join(f"{p};{d};90;900\n" for p, d in calls)

    def sheets(self):
        """As cells for a workbook, with numbers as numbers."""
        return {
            name: [[_typed(cell) for cell in line.split(",")] for line in text.splitlines()]
            for name, text in (("route", ROUTE), ("demand", DEMAND))
        }

    def matches(self, scenario):
        """Whether `scenario` is what the clean tables give."""
        return _substance(scenario) == _substance(self.read())


def _typed(cell):
    return float(cell) if cell.replace(".", "").isdigit() else cell


def _substance(scenario):
    fields = ("legs", "capacity", "products", "bands", "route", "calendar")
    return [getattr(scenario, field) for field in fields], scenario.arrivals.tolist()


def _refusal(*sources):
    with pytest.raises(InputError) as caught:
        read(*sources)
    return str(caught.value)


@pytest.fixture
def service(tmp_path):
    return Service(tmp_path)


@pytest.fixture
def refusal():
    """The message with which `read` refuses its arguments."""
    return _refusal


@pytest.fixture
def benchmark_data():
    folder = Path(__file__).parents[4] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public benchmark files are not in ../shared/data")
    return folder
