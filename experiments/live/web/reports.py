"""The routes that only read."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request
from fastapi.responses import JSONResponse

from linersim.experiments.live import outline
from linersim.experiments.live.board import board as board_of
from linersim.experiments.live.curves import booking_curves
from linersim.experiments.live.forms import Day
from linersim.experiments.live.refusals import invalid
from linersim.experiments.live.state import State
from linersim.experiments.live.view import DeskView
from linersim.experiments.live.web.office import office_of
from linersim.experiments.results.rates import as_objects

routes = APIRouter()
OneSailing = Annotated[Day | None, Query(description="Only this one, by its first port's date.")]


@routes.get("/api/health")
async def health() -> JSONResponse:
    """The server listens only once it can quote."""
    return JSONResponse({"status": "ok"})


@routes.get("/api/desk")
async def desk(request: Request) -> JSONResponse:
    """The time, the settings, the products and the sailings on sale."""
    office = office_of(request)
    clock = "fast" if office.is_demonstration else "real" if office.desk.clock else "manual"
    about = {"clock": clock, "demonstration": office.is_demonstration}
    return JSONResponse(outline.outline(office.desk.catch_up()) | about)


@routes.get("/api/market")
async def market(request: Request) -> JSONResponse:
    """The published indices, and what shippers are believed to pay beyond them."""
    return JSONResponse(outline.beliefs(office_of(request).desk.catch_up()))


@routes.get("/api/rates")
async def rates(request: Request, sailing: OneSailing = None) -> JSONResponse:
    """As `linersim rates --json`."""

    def tables(view: DeskView) -> dict[str, Any]:
        whole = view.as_rates()
        names = ("rates", "sailings", "roll_list")
        return whole | {name: _only(view.state, sailing, whole[name]) for name in names}

    return await _read(request, tables)


@routes.get("/api/sailings")
async def sailings(request: Request, sailing: OneSailing = None) -> JSONResponse:
    """The load of each leg that is still to be sailed."""
    return await _read(
        request, lambda read: {"sailings": _only(read.state, sailing, as_objects(read.sailings))}
    )


@routes.get("/api/roll-list")
async def roll_list(request: Request, sailing: OneSailing = None) -> JSONResponse:
    """The bookings that cost least to leave ashore, where more will show than a ship holds."""
    return await _read(
        request, lambda read: {"roll_list": _only(read.state, sailing, as_objects(read.rolls))}
    )


@routes.get("/api/board")
async def board(request: Request) -> JSONResponse:
    """Each sailing's loads as shares of capacity, the move of its rates, and its alerts."""
    return await _read(request, board_of)


@routes.get("/api/curve")
async def curve(
    request: Request, sailing: Day, leg: Annotated[int, Query(ge=0)], by_weight: bool = False
) -> JSONResponse:
    """A leg's booking curve beside the usual one, in TEU or tonnes. Legs count from 0."""

    def curves(view: DeskView) -> dict[str, Any]:
        state = view.state
        if leg >= len(state.workbook.legs):
            raise invalid("leg", f"the last leg is {len(state.workbook.legs) - 1}")
        with office_of(request).desk.file.reading() as sql:
            return booking_curves(
                state, sql, _on_sale(state, sailing), leg, "tonnes" if by_weight else "teu"
            )

    return await _read(request, curves)


async def _read(request: Request, table: Callable[[DeskView], dict[str, Any]]) -> JSONResponse:
    return await office_of(request).read(lambda view: JSONResponse(table(view)))


def _on_sale(state: State, day: Day) -> int:
    sailing = state.timetable.dates.sailing(0, day.toordinal())
    if sailing not in state.position.on_sale:
        raise invalid("sailing", f"no sailing of {day} is on sale")
    return sailing


def _only(state: State, day: Day | None, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    if day is None:
        return rows
    leaves = state.timetable.departure(_on_sale(state, day), 0)
    return [row for row in rows if row["sailing"] == leaves]
