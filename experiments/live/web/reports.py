"""The routes that only read."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request
from fastapi.responses import JSONResponse

from linersim.experiments.live import hubs, outline
from linersim.experiments.live.board import board as board_of
from linersim.experiments.live.cautions import cautions_about_rates
from linersim.experiments.live.clock import WatchedClock
from linersim.experiments.live.curves import booking_curves
from linersim.experiments.live.forms import Day, Name
from linersim.experiments.live.refusals import invalid
from linersim.experiments.live.ships import service_number
from linersim.experiments.live.times import in_words, iso_time
from linersim.experiments.live.view import AskedSailings, DeskView
from linersim.experiments.live.web.office import office_of
from linersim.experiments.results.rates import as_objects

routes = APIRouter()
OneSailing = Annotated[Day | None, Query(description="Only this one, by its usual first date.")]
OneService = Annotated[Name | None, Query(description="On a network: only this one.")]


@routes.get("/api/health")
async def health() -> JSONResponse:
    """The server listens only once it can quote."""
    return JSONResponse({"status": "ok"})


@routes.get("/api/desk")
async def desk(request: Request) -> JSONResponse:
    """Give the time, the settings, the products and the sailings on sale."""
    office = office_of(request)
    clock = "fast" if office.is_demonstration else "real" if office.desk.clock else "manual"
    about = {"clock": clock, "demonstration": office.is_demonstration}
    watched = office.desk.clock
    doubted = watched.questioned() if isinstance(watched, WatchedClock) else None
    machine = {"machine_time": doubted and iso_time(doubted)}
    offered = outline.outline(office.desk.catch_up(), office.desk.file.sql)
    return JSONResponse(offered | about | machine)


@routes.get("/api/market")
async def market(request: Request) -> JSONResponse:
    """Give the published indices, and what shippers are believed to pay beyond them."""
    return JSONResponse(outline.beliefs(office_of(request).desk.catch_up()))


@routes.get("/api/rates")
async def rates(
    request: Request, sailing: OneSailing = None, service: OneService = None
) -> JSONResponse:
    """Give what `linersim rates --json` gives."""
    return await _read(request, lambda view: view.as_rates(_selection(view, sailing, service)))


@routes.get("/api/sailings")
async def sailings(
    request: Request, sailing: OneSailing = None, service: OneService = None
) -> JSONResponse:
    """Give the load of each leg that is still to be sailed."""

    def loads(view: DeskView) -> dict[str, Any]:
        return {
            "sailings": as_objects(view.only(_selection(view, sailing, service), view.sailings))
        }

    return await _read(request, loads)


@routes.get("/api/rolls")
async def rolls(
    request: Request, sailing: OneSailing = None, service: OneService = None
) -> JSONResponse:
    """List the overbooked legs, and the bookings that cost least to roll so that those fit."""
    return await _read(request, lambda view: _rolls(view, sailing, service))


@routes.get("/api/roll-list")
async def roll_list(
    request: Request, sailing: OneSailing = None, service: OneService = None
) -> JSONResponse:
    """Give the bookings of `/api/rolls`, without its legs."""
    return await _read(
        request, lambda view: {"roll_list": _rolls(view, sailing, service)["roll_list"]}
    )


def _rolls(view: DeskView, day: Day | None, service: str | None) -> dict[str, Any]:
    legs, bookings = view.rolls(_selection(view, day, service))
    return {"legs": legs, "roll_list": as_objects(bookings)}


@routes.get("/api/board")
async def board(request: Request, service: OneService = None) -> JSONResponse:
    """Give each sailing's loads as shares of capacity, the move of its rates, and its alerts."""
    return await _read(
        request, lambda view: board_of(view, _selection(view, None, service).service or 0)
    )


@routes.get("/api/network")
async def network(request: Request) -> JSONResponse:
    """Give the overbooked sailings, the services and the hubs, each with the worst first."""

    def overview(view: DeskView) -> dict[str, Any]:
        cautions = {"cautions": cautions_about_rates(view.state)}
        return hubs.overview(view.state, view.overbooking, view.shown) | cautions

    return await _read(request, overview)


@routes.get("/api/hubs/{port}")
async def hub(request: Request, port: str) -> JSONResponse:
    """List a port's departures, with what connects to each and what will be left ashore."""

    def departures(view: DeskView) -> dict[str, Any]:
        name = view.state.forecast.catalogue.port("port", port)
        return hubs.hub(view.state, view.overbooking, view.shown, name)

    return await _read(request, departures)


@routes.get("/api/curve")
async def curve(
    request: Request,
    sailing: Day,
    leg: Annotated[int, Query(ge=0)],
    dimension: Literal["teu", "tonnes", "plugs"] = "teu",
    by_weight: Annotated[bool, Query(description="The same as dimension=tonnes.")] = False,
) -> JSONResponse:
    """Give a leg's booking curve beside the usual one. Legs count from 0."""

    def curves(view: DeskView) -> dict[str, Any]:
        state, wanted = view.state, "tonnes" if by_weight else dimension
        if leg >= len(state.workbook.legs):
            raise invalid("leg", f"the last leg is {len(state.workbook.legs) - 1}")
        if wanted not in state.workbook.dimensions:
            raise invalid("dimension", f"the route states no capacity in {wanted}")
        with office_of(request).desk.file.reading() as sql:
            return booking_curves(state, sql, _shown(view, sailing), leg, wanted)

    return await _read(request, curves)


async def _read(request: Request, table: Callable[[DeskView], dict[str, Any]]) -> JSONResponse:
    return await office_of(request).read(lambda view: JSONResponse(table(view)))


def _shown(view: DeskView, day: Day) -> int:
    """Find a sailing by its name, or else by the day on which it really leaves the first port."""
    timetable, name = view.state.timetable, day.isoformat()
    sailing = timetable.sailing(name)
    if sailing not in view.shown or timetable.name(sailing) != name:
        sailing = timetable.sailing_on(0, day.toordinal())
    if sailing not in view.shown:
        raise invalid("sailing", f"no sailing of {in_words(name)} is on sale")
    return sailing


def _selection(view: DeskView, day: Day | None, service: str | None) -> AskedSailings:
    sailing = None if day is None else _shown(view, day)
    return AskedSailings(sailing, service_number(view.state, service) if service else None)
