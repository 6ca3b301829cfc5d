"""A synthetic history as the arrays that the estimation takes, with no reader in between."""

import histories
import numpy as np

from linersim.sim.model.history import Catalogue, Records, Status
from linersim.sim.model.route import Rotation
from linersim.sim.model.timetable import Timetable
from linersim.solver.estimation.market import Given, fit_market
from linersim.solver.estimation.sailings import FirstRides


def arrays(table, rows):
    def code(*columns):
        return rows.groupby(list(columns)).ngroup().to_numpy()

    records = Records(
        product=table["product"].to_numpy(),
        day=table.date.to_numpy(),
        departure=table.departure.to_numpy(),
        status=table.status.map({status.word: int(status) for status in Status}).to_numpy(),
        **{n: table[n].to_numpy(float) for n in ("boxes", "tonnes", "rate", "cost", "empty_cost")},
        **{n: table[n].to_numpy() for n in ("test", "first_departure") if n in table},
    )
    catalogue = Catalogue(
        lane=code("origin", "destination"),
        box=code("box"),
        cargo_class=code("class"),
        contract=np.zeros(len(rows), bool),
        departure=histories.MONDAY + rows.origin.map(histories.CALLS).to_numpy(),
        headway=7,
    )
    call = {port: at for at, port in enumerate(histories.CALLS)}
    days = histories.MONDAY + np.array(list(histories.CALLS.values()))
    ends = (rows[end].map(call).to_numpy() for end in ("origin", "destination"))
    timetable = Timetable(
        ports=tuple(call),
        days=tuple(days.tolist()),
        dated=True,
        capacity={},
        headway=7,
        rotations=(Rotation(name="", calls=len(call), ships=2),),
    )
    return records, catalogue, FirstRides(timetable, *ends)


def fitted(table, rows, **given):
    return fit_market(*arrays(table, rows), Given(**given), 2.5)
