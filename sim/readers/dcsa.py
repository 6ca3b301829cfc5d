"""The JSON of DCSA's Operational Vessel Schedules 3.0, as a list of calls.

The standard is at github.com/dcsaorg/DCSA-OpenAPI, under ovs/v3. It has no capacities.
"""

from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

from pydantic import AliasGenerator, BaseModel, ConfigDict, Field, TypeAdapter, ValidationError
from pydantic.alias_generators import to_camel

from linersim.sim.base.errors import raise_problems
from linersim.sim.readers.records import read_records
from linersim.sim.sheets.sheet import Sheet

_NO_VOYAGE = "9999R"  # the standard's placeholder
_AD_HOC = "ADHO"


class _Object(BaseModel):
    model_config = ConfigDict(alias_generator=AliasGenerator(validation_alias=to_camel))


class _Timestamp(_Object):
    event_type_code: str
    event_classifier_code: str
    event_date_time: str = Field(pattern=r"^\d{4}-\d\d-\d\d")


class _Address(_Object):
    city: str | None = None


class _Location(_Object):
    location_name: str | None = None
    code: str | None = Field(None, validation_alias="UNLocationCode")
    address: _Address | None = None


class _TransportCall(_Object):
    carrier_import_voyage_number: str | None = None
    carrier_export_voyage_number: str | None = None
    location: _Location | None = None
    status_code: str | None = None
    status_codes: list[str] | None = None  # takes the other's place from 3.0.1 on
    timestamps: list[_Timestamp] | None = None

    @property
    def port(self) -> str:
        place = self.location or _Location(code=None)
        name = place.location_name or (place.address and place.address.city)
        return f"{name} ({place.code})" if name and place.code else name or place.code or "unnamed"

    @property
    def statuses(self) -> set[str]:
        return set(self.status_codes or [self.status_code or ""])

    def day(self, event: str, *classifiers: str) -> str | None:
        """The local date, by the first of these kinds of timestamp that the call has."""
        stamps = {
            stamp.event_classifier_code: stamp.event_date_time[:10]
            for stamp in self.timestamps or ()
            if stamp.event_type_code == event
        }
        return next((stamps[kind] for kind in classifiers if kind in stamps), None)


class _VesselSchedule(_Object):
    vessel_name: str | None = None
    transport_calls: list[_TransportCall] | None = None


class _ServiceSchedule(_Object):
    carrier_service_code: str | None = None
    carrier_service_name: str | None = None
    vessel_schedules: list[_VesselSchedule] | None = None


class _Call(NamedTuple):
    label: str
    row: dict[str, str | None]


def is_dcsa(document: object) -> bool:
    services = document if isinstance(document, list) else [document]
    keys = {"vesselSchedules", "carrierServiceCode"}
    return any(isinstance(service, dict) and keys & service.keys() for service in services)


def read_dcsa(document: Any, source: str) -> Sheet:
    """One row for each call at a port, under the columns of a schedule."""
    try:
        services = TypeAdapter(list[_ServiceSchedule]).validate_python(
            document if isinstance(document, list) else [document]
        )
    except ValidationError as error:
        raise_problems(source, [_explain(e["loc"], e["type"]) for e in error.errors()])
        raise
    calls = [
        call
        for service in services
        for number, vessel in enumerate(service.vessel_schedules or (), 1)
        for call in _calls(vessel, number, service)
    ]
    raise_problems(source, [] if calls else ["this DCSA schedule has no transportCalls"])
    calls = _without_replaced(calls)
    return read_records([call.row for call in calls], source, [call.label for call in calls])


def _calls(vessel: _VesselSchedule, number: int, service: _ServiceSchedule) -> Iterator[_Call]:
    """Calls at several terminals of one port are one call, which ends with the last of them."""
    regular = [
        p for p in enumerate(vessel.transport_calls or (), 1) if _AD_HOC not in p[1].statuses
    ]
    for _, pairs in groupby(regular, key=lambda pair: _place_of(pair[1])):
        terminals = list(pairs)
        made = [pair for pair in terminals if not pair[1].statuses & {"OMIT", "BLNK"}]
        place, call = (made or terminals)[-1]
        latest = call.day("DEPA", "ACT", "EST")
        planned = call.day("DEPA", "PLN") or latest or call.day("ARRI", "PLN", "ACT", "EST")
        voyage = call.carrier_export_voyage_number or call.carrier_import_voyage_number
        yield _Call(
            f"vessel {repr(vessel.vessel_name) if vessel.vessel_name else number}, call {place}",
            {
                "service": service.carrier_service_code or service.carrier_service_name,
                "vessel": vessel.vessel_name or f"vessel {number}",
                "departure": planned,
                "port": call.port,
                "voyage": None if voyage == _NO_VOYAGE else voyage,
                "status": None if made else "BLNK" if "BLNK" in call.statuses else "OMIT",
                "expected": latest if made and planned and (latest or "") > planned else None,
            },
        )


def _place_of(call: _TransportCall) -> str:
    return (call.location and call.location.code) or call.port


def _without_replaced(calls: list[_Call]) -> list[_Call]:
    """Where one ship takes over from another, a call that the first omits is made all the same."""

    def slot(call: _Call) -> tuple[str | None, ...]:
        return call.row["service"], call.row["port"], call.row["departure"]

    made = {slot(call) for call in calls if not call.row["status"]}
    return [call for call in calls if not (call.row["status"] and slot(call) in made)]


def _explain(path: tuple[int | str, ...], kind: str) -> str:
    place = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)
    problem = {
        "missing": "it is missing",
        "list_type": "it must be a list",
        "string_type": "it must be text",
        "string_pattern_mismatch": "it must be a time such as 2027-03-15T18:00:00+08:00",
    }.get(kind, "it must be an object")
    return f"{place}: {problem}, as in DCSA's Operational Vessel Schedules 3.0"
