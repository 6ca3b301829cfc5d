"""The route of the pilot's screen."""

from fastapi import APIRouter, Request
from fastapi.responses import JSONResponse

from linersim.experiments.live.past import history_of, requests_since
from linersim.experiments.live.refusals import conflict
from linersim.experiments.live.times import day_of
from linersim.experiments.live.web.office import office_of
from linersim.experiments.studies.pilot import read_pilot
from linersim.sim.base.errors import InputError

routes = APIRouter()


@routes.get("/api/pilot")
async def pilot(request: Request) -> JSONResponse:
    """What `linersim pilot --json` says of this book. With no pilot: how long one would take."""
    office = office_of(request)
    state = office.desk.catch_up()
    workbook, now = state.workbook, state.now

    def measure() -> JSONResponse:
        with office.desk.file.reading() as sql:
            has_begun = sql.execute("SELECT 1 FROM requests WHERE arm IS NOT NULL").fetchone()
            rows = requests_since(sql, now) if has_begun else None
        history = None if rows is None or rows.empty else history_of(rows, day_of(now))
        try:
            return JSONResponse(read_pilot(workbook, history).to_dict())
        except InputError as error:  # a newer workbook may sell none of the book's cargo
            raise conflict("pilot", str(error)) from None

    return await office.aside(measure)
