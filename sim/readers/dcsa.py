"""The JSON of DCSA's Operational Vessel Schedules 3.0 to 3.0.3, as a list of calls.

The standard is at github.com/dcsaorg/DCSA-OpenAPI, under ovs/v3. It has no capacities. Its
references, operators, terminals and reasons for a delay change nothing that can be booked.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, tzinfo
from itertools import groupby
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AliasGenerator, BaseModel, ConfigDict, Field, TypeAdapter, ValidationError
from pydantic.alias_generators import to_camel

from linersim.sim.base.errors import raise_problems
from linersim.sim.readers.analyst.port_codes import time_zone
from linersim.sim.readers.records import read_records
from linersim.sim.sheets.sheet import Sheet

_NO_VOYAGE = "9999R"  # the standard's placeholder
_NO_CARGO = ("BLNK", "OOSV", "OMIT", "DRYD", "BUNK")  # of several, the first decides
_CARGO = {"PHIN", "PHOT", "SLID", "ROTC", "CUTR"}  # the call is made, on the dates that it has


class _Object(BaseModel):
    model_config = ConfigDict(alias_generator=AliasGenerator(validation_alias=to_camel))


class _Timestamp(_Object):
    event_type_code: str
    event_classifier_code: str
    event_date_time: str = Field(pattern=r"^\d{4}-\d\d-\d\d")
    facility_type_code: str | None = None

    def local_day(self, zone: tzinfo | None) -> str:
        with suppress(ValueError, OverflowError):
            instant = datetime.fromisoformat(self.event_date_time.upper())
            if zone and instant.tzinfo:
                return instant.astimezone(zone).date().isoformat()
        return self.event_date_time[:10]


class _Address(_Object):
    city: str | None = None


class _Location(_Object):
    location_type: str | None = None
    location_name: str | None = None
    code: str | None = Field(default=None, validation_alias="UNLocationCode")
    address: _Address | None = None


class _TransportCall(_Object):
    carrier_import_voyage_number: str | None = None
    carrier_export_voyage_number: str | None = None
    universal_export_voyage_reference: str | None = None
    location: _Location | None = None
    status_code: str | None = None
    status_codes: list[str] | None = None
    timestamps: list[_Timestamp] | None = None

    @property
    def port(self) -> str:
        place = self.location or _Location()
        name = (place.address and place.address.city) or place.location_name
        return f"{name} ({place.code})" if name and place.code else name or place.code or "unnamed"

    @property
    def voyage(self) -> str | None:
        names = self.carrier_export_voyage_number, self.universal_export_voyage_reference
        known = (n for n in (*names, self.carrier_import_voyage_number) if n and n != _NO_VOYAGE)
        return next(known, None)

    @property
    def statuses(self) -> set[str]:
        """The list replaces the older single code, even if it is empty."""
        codes = [self.status_code] if self.status_codes is None else self.status_codes
        return {code.upper() for code in codes if code}

    @property
    def is_regular(self) -> bool:
        """An ad hoc call and a canal are no part of the route."""
        return (
            "ADHO" not in self.statuses and (self.location or _Location()).location_type != "WWAY"
        )

    def day(self, event: str, *classifiers: str) -> str:
        """Return the port's own date of the first of these kinds of timestamp, or ""."""
        stamps = self.timestamps or []
        at_the_berth = [stamp for stamp in stamps if stamp.facility_type_code in (None, "BRTH")]
        days = {
            stamp.event_classifier_code: stamp.local_day(self._zone())
            for stamp in at_the_berth or stamps  # the others are at the pilot station
            if stamp.event_type_code == event
        }
        return next((days[kind] for kind in classifiers if kind in days), "")

    def _zone(self) -> tzinfo | None:
        """The port's zone, or for an unlisted port that of its first time that is not in UTC."""
        with suppress(ValueError, ZoneInfoNotFoundError):
            return ZoneInfo(time_zone(self.port))
        with suppress(ValueError):
            times = (datetime.fromisoformat(s.event_date_time) for s in self.timestamps or ())
            return next((time.tzinfo for time in times if time.utcoffset()), None)
        return None


class _VesselSchedule(_Object):
    vessel_name: str | None = None
    transport_calls: list[_TransportCall] | None = None


class _ServiceSchedule(_Object):
    carrier_service_code: str | None = None
    carrier_service_name: str | None = None
    vessel_schedules: list[_VesselSchedule] | None = None


def is_dcsa(document: object) -> bool:
    services = document if isinstance(document, list) else [document]
    keys = {"vesselSchedules", "carrierServiceCode"}
    return any(isinstance(service, dict) and keys & service.keys() for service in services)


def read_dcsa(document: Any, source: str) -> Sheet:
    """Return one row for each call at a port, under the columns of a schedule."""
    try:
        services = TypeAdapter(list[_ServiceSchedule]).validate_python(
            document if isinstance(document, list) else [document]
        )
    except ValidationError as error:
        raise_problems(source, [_explain(e["loc"], e["type"]) for e in error.errors()])
        raise
    calls = [
        (label, {"service": service.carrier_service_code or service.carrier_service_name} | row)
        for service in services
        for number, vessel in enumerate(service.vessel_schedules or (), 1)
        for label, row in _calls(vessel, number)
    ]
    raise_problems(source, [] if calls else ["this DCSA schedule has no transportCalls"])
    # Where one ship takes over from another, a call that the first omits is made all the same.
    made = {_slot(row) for _, row in calls if row["status"] not in _NO_CARGO}
    kept = [
        (n, row) for n, row in calls if row["status"] not in _NO_CARGO or _slot(row) not in made
    ]
    sheet = read_records([row for _, row in kept], source, [label for label, _ in kept])
    return replace(sheet, may_have_new_words=True)


def _calls(vessel: _VesselSchedule, number: int) -> Iterator[tuple[str, dict[str, str | None]]]:
    """Calls at several terminals of one port are one call, which ends with the last of them."""
    regular = [pair for pair in enumerate(vessel.transport_calls or (), 1) if pair[1].is_regular]
    for _, pairs in groupby(regular, key=lambda pair: _place_of(pair[1])):
        terminals = list(pairs)
        made = [pair for pair in terminals if pair[1].statuses.isdisjoint(_NO_CARGO)]
        place, call = (made or terminals)[-1]
        leaves = call.day("DEPA", "ACT", "EST")
        planned = call.day("DEPA", "PLN") or leaves or call.day("ARRI", "PLN", "ACT", "EST")
        # A ship cannot leave before it arrives, and often only the arrival is updated.
        latest = call.day("DEPA", "ACT") or max(leaves, call.day("ARRI", "ACT", "EST"))
        unknown = sorted(code for _, own in made for code in own.statuses - _CARGO)
        yield (
            f"vessel {repr(vessel.vessel_name) if vessel.vessel_name else number}, call {place}",
            {
                "vessel": vessel.vessel_name or f"vessel {number}",
                "departure": planned,
                "port": call.port,
                "voyage": call.voyage,
                "status": next(iter([c for c in _NO_CARGO if c in call.statuses] + unknown), None),
                "expected": latest if made and latest > planned else None,
            },
        )


def _place_of(call: _TransportCall) -> str:
    return (call.location and call.location.code) or call.port


def _slot(row: dict[str, str | None]) -> tuple[str | None, ...]:
    return row["service"], row["port"], row["departure"]


def _explain(path: tuple[int | str, ...], kind: str) -> str:
    place = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)
    problem = {
        "missing": "it is missing",
        "list_type": "it must be a list",
        "string_type": "it must be text",
        "string_pattern_mismatch": "it must be a time such as 2027-03-15T18:00:00+08:00",
    }.get(kind, "it must be an object")
    return f"{place}: {problem}, as in DCSA's Operational Vessel Schedules 3.0"
