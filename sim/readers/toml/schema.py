"""The keys of a scenario file, each checked on its own so that all problems show at once."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    field_validator,
    model_validator,
)

from linersim.sim.base import limits
from linersim.sim.base.errors import suggest
from linersim.sim.model.document import FORMAT, TABLES_FORMAT
from linersim.sim.model.route import CONNECT_DAYS
from linersim.sim.model.service import (
    BOOKING_LIMITS,
    MOST_MOVE,
    MOST_NOISE,
    MOST_OVERBOOKING,
    MOST_PERSISTENCE,
    MOST_QUOTE_MINUTES,
    MOST_SECOND_ASK_DISCOUNT,
    Service,
    downfall_problem,
)
from linersim.sim.readers.analyst.network_columns import MAX_TRANSSHIPMENTS

LISTS = ("schedule", "index", "rivals", "customers")  # only a service has these
SERVICE_KEYS = (
    *("boxes", "cancel_rate", "no_show_rate", "cancel_fee", "no_show_fee", "roll_cost", "contract"),
    *("index", "min_rate", "max_rate", "market_elasticity", "roll_cost_follows_index"),
)
LAST_DAY_NUMBER = 9_999
SHARES_ROUNDING = 0.011  # lets 0.33, 0.33, 0.33 pass


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _day_or_date(value: Any, as_day: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
    """Where `last_day` is a date, every day is one, and it is kept as its ordinal."""
    if not _context(info).dated:
        return as_day(value)
    with suppress(ValueError):
        if (day := date.fromisoformat(str(value))).year >= 1900:
            return day.toordinal()
    raise ValueError(f"must be a date such as 2027-03-15, not {value!r:.40}")


Name = Annotated[str, Field(pattern=r"\S", max_length=limits.NAME_LENGTH)]
Period = Annotated[int, Field(ge=1, le=limits.PERIODS), BeforeValidator(_whole)]
Quantity = Annotated[int, Field(ge=0, le=limits.QUANTITY), BeforeValidator(_whole)]
Money = Annotated[float, Field(ge=0, le=limits.MONEY)]
Share = Annotated[float, Field(ge=0, le=1)]
Count = Annotated[int, Field(ge=1, le=limits.PERIODS), BeforeValidator(_whole)]
Day = Annotated[int, Field(ge=-LAST_DAY_NUMBER, le=LAST_DAY_NUMBER), BeforeValidator(_whole)]
When = Annotated[Day, WrapValidator(_day_or_date)]
Elasticity = Annotated[float, Field(gt=0, le=100)]
Positive = Annotated[float, Field(gt=0, le=limits.MONEY)]
Noise = Annotated[float, Field(ge=0, le=MOST_NOISE)]


@dataclass(frozen=True)
class Context:
    """What keys are checked against. None stands for a key that is itself wrong."""

    ports: list[str] | None
    legs: int | None
    dimensions: list[str] | None
    bands: int | None
    periods: int | None
    steps: dict[str, int]  # `route.steps_per_unit`
    dated: bool
    format: int


def _context(info: ValidationInfo) -> Context:
    assert isinstance(info.context, Context)
    return info.context


def _in_known_dimensions(amounts: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
    known = _context(info).dimensions
    if known is not None and (unknown := [name for name in amounts if name not in known]):
        raise ValueError(
            " ".join(f"unknown dimension {name!r}; {suggest(name, known)}" for name in unknown)
        )
    return amounts


def _in_steps(amounts: Any, info: ValidationInfo) -> Any:
    """Count each dimension that has `steps_per_unit` in its steps, which must be whole."""

    def counted(name: str, amount: Any) -> Any:
        per_unit = _context(info).steps.get(name, 1)
        if per_unit > 1 and type(amount) is list:
            return [counted(name, each) for each in amount]
        if per_unit == 1 or type(amount) not in (int, float) or not 0 < amount < limits.QUANTITY:
            return amount
        if not math.isclose(amount * per_unit, round(amount * per_unit)):
            raise ValueError(f"{name} must be a multiple of {1 / per_unit:g}, not {amount}")
        return round(amount * per_unit)

    return {k: counted(k, v) for k, v in amounts.items()} if type(amounts) is dict else amounts


class _Table(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False)


Capacity = dict[Name, Annotated[list[Quantity], BeforeValidator(_listed)]]


class LoopTable(_Table):
    """One service of a network."""

    name: Name
    ships: Count
    ports: list[Name] = Field(min_length=2, max_length=limits.CALLS)
    departures: list[Period]
    days_in_port: list[Annotated[int, Field(ge=0, le=limits.DAYS)]] = []
    capacity: Capacity = Field(min_length=1, max_length=limits.DIMENSIONS)

    _counted = field_validator("capacity", mode="before")(_in_steps)

    @field_validator("departures", "days_in_port")
    @classmethod
    def _one_per_port(cls, figures: list[int], info: ValidationInfo) -> list[int]:
        if len(figures) != len(ports := info.data.get("ports", figures)):
            raise ValueError(f"needs one per port ({len(ports)}), not {len(figures)}")
        periods = _context(info).periods
        if info.field_name == "departures" and periods and max(figures, default=1) > periods:
            raise ValueError(f"{max(figures)} is beyond the {periods} periods")
        return figures

    @field_validator("capacity")
    @classmethod
    def _of_every_leg(cls, capacity: Capacity, info: ValidationInfo) -> Capacity:
        if set(capacity) != set(dimensions := _context(info).dimensions or capacity):
            raise ValueError(f"every service needs the same dimensions: {', '.join(dimensions)}")
        for name, amounts in capacity.items():
            if len(amounts) not in (1, legs := len(info.data.get("ports", amounts))):
                raise ValueError(f"{name} needs one number, or a list with one per leg ({legs})")
        return capacity


class HubTable(_Table):
    port: Name
    transship_cost: Money = 0.0
    connect_days: int = Field(CONNECT_DAYS, ge=1, le=limits.LEAD_DAYS)
    hub: bool = True


class RouteTable(_Table):
    ports: list[Name] = Field([], min_length=2, max_length=limits.CALLS)
    legs: list[Name] = Field([], min_length=1, max_length=limits.FLIGHTS)
    circular: bool = True
    departures: list[Period] | None = None
    capacity: Capacity = Field({}, min_length=1, max_length=limits.DIMENSIONS)
    services: list[LoopTable] = Field([], min_length=2, max_length=limits.SERVICES)
    hubs: list[HubTable] = []
    max_transshipments: int = Field(MAX_TRANSSHIPMENTS, ge=0, le=limits.TRANSSHIPMENTS)
    steps_per_unit: dict[str, Annotated[int, Field(ge=1, le=1000)]] = {}

    _counted = field_validator("capacity", mode="before")(_in_steps)
    _known = field_validator("steps_per_unit")(_in_known_dimensions)

    @property
    def loops(self) -> "Sequence[LoopTable | RouteTable]":
        """The services of a network, or else the route itself."""
        return self.services or (self,)

    @field_validator("departures")
    @classmethod
    def _one_per_leg_within_the_horizon(cls, periods: list[int], info: ValidationInfo) -> list[int]:
        context = _context(info)
        if context.legs is not None and len(periods) != context.legs:
            raise ValueError(f"needs one period per leg ({context.legs}), not {len(periods)}")
        if context.periods is not None and max(periods, default=1) > context.periods:
            raise ValueError(f"{max(periods)} is beyond the {context.periods} periods")
        return periods


class ServiceTable(_Table):
    headway: Count
    ships: Count | None = None  # each service of a network has its own
    overbooking: Annotated[float, Field(ge=1, le=MOST_OVERBOOKING)] | None = None
    waits: Share = 0.0
    demand_noise: Noise = 0.0
    lane_noise: Noise = 0.0
    rate_noise: Noise = 0.0
    persistence: float = Field(Service.persistence, ge=0, le=MOST_PERSISTENCE)
    rates_as_of: When | None = None
    booking_limit: float | None = Field(None, ge=BOOKING_LIMITS[0], le=BOOKING_LIMITS[1])
    rolls: Literal["last", "cheapest"] = Service.rolls
    round_to: Positive | None = None
    price_test: Share = 0.0
    quote_minutes: float = Field(Service.quote_minutes, gt=0, le=MOST_QUOTE_MINUTES)
    rate_step: float = Field(Service.rate_step, gt=0, le=1)
    max_move: float | None = Field(None, ge=0, le=MOST_MOVE)
    pilot_share: Share | None = None
    second_ask_discount: float = Field(0.0, ge=0, le=MOST_SECOND_ASK_DISCOUNT)
    fit_doubt: str = Field("", max_length=10_000)


# These four are read as an analyst's tables are. Only their keys and types are checked here.
class ScheduleTable(_Table):
    service: Name | None = None
    sailing: Day | None = None
    departure: When | None = None
    port: Name | None = None
    voyage: Name | None = None
    status: Name | None = None
    capacity: dict[str, float] = Field({}, max_length=limits.DIMENSIONS)
    demand: float | None = None
    premium: float | None = None
    expected: When | None = None

    _known = field_validator("capacity")(_in_known_dimensions)


class IndexTable(_Table):
    name: Name
    days: list[When] = Field(min_length=1, max_length=limits.ROWS)
    values: list[float]

    @field_validator("values")
    @classmethod
    def _one_per_day(cls, values: list[float], info: ValidationInfo) -> list[float]:
        if len(values) != len(days := info.data.get("days", values)):
            raise ValueError(f"needs one per day ({len(days)}), not {len(values)}")
        return values


class RivalTable(_Table):
    name: Name
    size: float | None = None
    rate: float | None = None
    ship: float | None = None
    policy: Name | None = None


class CustomerTable(_Table):
    customer: Name | None = None
    tier: Name | None = None
    rate_factor: float


class ProductTable(_Table):
    name: Name
    origin: Name
    destination: Name
    legs: list[Name] = Field([], min_length=1, max_length=limits.FLIGHTS)
    uses: dict[str, Quantity] = Field(max_length=limits.DIMENSIONS)
    loaded_cost: Money = 0
    empty_cost: Money = 0
    imbalance: Share = 0
    prices: list[Money] = Field(min_length=1, max_length=limits.LADDER)
    purchase_probabilities: list[Share] = Field([], min_length=1, max_length=limits.LADDER)
    tariff: Money | None = None
    arrivals: list[Share]
    boxes: list[Share] = Field([1.0], min_length=1, max_length=limits.BOXES)
    cancel_rate: Share = 0.0
    no_show_rate: Share = Field(0.0, validate_default=True)
    cancel_fee: Money = 0.0
    no_show_fee: Money = 0.0
    roll_cost: Money = 0.0
    contract: bool = False
    equipment: Name | None = None
    index: Name | None = None
    min_rate: Positive | None = None
    max_rate: Positive | None = None
    market_elasticity: Elasticity | None = None
    box: Name | None = None
    cargo_class: Name | None = Field(None, alias="class")
    win_rate: float | None = Field(None, gt=0, lt=1)
    elasticity: Elasticity | None = None
    elasticity_range: list[Annotated[float, Field(ge=0)]] = Field([], min_length=2, max_length=2)
    surcharges: Money = 0.0
    roll_cost_follows_index: bool = False
    routings: list[str] = Field([], min_length=1, max_length=limits.ROUTINGS)
    found_routings: list[str] = Field([], min_length=1)
    day_cost: Money | None = None
    max_days: int | None = Field(None, ge=1, le=limits.DAYS)
    service: Name | None = None

    _counted = field_validator("uses", mode="before")(_in_steps)
    _known = field_validator("uses")(_in_known_dimensions)

    @field_validator("origin", "destination")
    @classmethod
    def _on_the_route(cls, port: str, info: ValidationInfo) -> str:
        ports = _context(info).ports
        if ports is not None and port not in ports:
            raise ValueError(f"unknown port {port!r}; {suggest(port, ports)}")
        return port

    @field_validator("prices")
    @classmethod
    def _rising(cls, prices: list[float]) -> list[float]:
        for before, after in pairwise(prices):
            if after <= before:
                raise ValueError(f"must rise, but {after:.12g} follows {before:.12g}")
        return prices

    @field_validator("purchase_probabilities")
    @classmethod
    def _one_per_price_never_rising(cls, shares: list[float], info: ValidationInfo) -> list[float]:
        if "prices" in info.data and len(shares) != len(info.data["prices"]):
            raise ValueError(f"needs one per price ({len(info.data['prices'])}), not {len(shares)}")
        for before, after in pairwise(shares):
            if after > before:
                raise ValueError(f"must not rise with the price, but {after} follows {before}")
        return shares

    @field_validator("tariff")
    @classmethod
    def _on_the_ladder(cls, tariff: float, info: ValidationInfo) -> float:
        prices = info.data.get("prices", [tariff])
        if tariff not in prices:
            nearest = min(prices, key=lambda price: abs(price - tariff))
            raise ValueError(f"{tariff:.12g} is not one of prices; the nearest is {nearest:.12g}")
        return tariff

    @field_validator("min_rate", "max_rate")
    @classmethod
    def _beyond_the_ladder(cls, limit: float, info: ValidationInfo) -> float:
        prices = info.data.get("prices", [limit])
        if info.field_name == "min_rate" and limit > prices[0]:
            raise ValueError(f"{limit:.12g} is above the lowest of prices, {prices[0]:.12g}")
        if info.field_name == "max_rate" and limit < prices[-1]:
            raise ValueError(f"{limit:.12g} is below the highest of prices, {prices[-1]:.12g}")
        return limit

    @field_validator("arrivals")
    @classmethod
    def _one_per_band(cls, arrivals: list[float], info: ValidationInfo) -> list[float]:
        bands = _context(info).bands
        if bands is not None and len(arrivals) != bands:
            raise ValueError(f"needs one per band ({bands}), not {len(arrivals)}")
        return arrivals

    @field_validator("boxes")
    @classmethod
    def _summing_to_one(cls, shares: list[float], info: ValidationInfo) -> list[float]:
        total = math.fsum(shares)
        if abs(total - 1) > SHARES_ROUNDING:
            raise ValueError(
                f"the probabilities of 1, 2, 3... boxes must sum to 1, not {total:.12g}"
            )
        if _context(info).format >= TABLES_FORMAT and math.isclose(total, 1):
            return shares
        return [share / total for share in shares]

    @field_validator("no_show_rate")
    @classmethod
    def _some_bookings_show(cls, share: float, info: ValidationInfo) -> float:
        if problem := downfall_problem(info.data.get("cancel_rate", 0), share):
            raise ValueError(problem)
        return share

    @field_validator("contract")
    @classmethod
    def _one_sure_price(cls, contract: bool, info: ValidationInfo) -> bool:
        if contract and len(prices := info.data.get("prices", ())) > 1:
            raise ValueError(f"a contract has one price, not {len(prices)}")
        if contract and info.data.get("purchase_probabilities") not in (None, [], [1]):
            raise ValueError("a contract always books, so purchase_probabilities must be [1]")
        return contract

    @model_validator(mode="after")
    def _one_charge_for_empties(self) -> Self:
        if self.equipment and "imbalance" in self.model_fields_set:
            raise ValueError(
                "give equipment, to have its empties balanced, or a fixed imbalance, but not both"
            )
        return self

    @model_validator(mode="after")
    def _one_model_of_shippers(self) -> Self:
        curve = (self.win_rate, self.elasticity)
        if self.purchase_probabilities and (any(curve) or self.elasticity_range):
            raise ValueError("give purchase_probabilities, or win_rate and elasticity; not both")
        if not self.purchase_probabilities and (self.contract or not any(curve)):
            raise ValueError("the key 'purchase_probabilities' is missing")
        if any(curve) and not all((*curve, self.tariff)):
            raise ValueError("win_rate and elasticity hold at the tariff, so give all three")
        if any(curve) and not self.prices[0]:
            raise ValueError("with an elasticity, every one of prices must be above 0")
        choices = (self.routings, self.found_routings, self.max_days or self.service)
        if sum(map(bool, choices)) > 1:
            raise ValueError(
                "give routings, or found_routings, or the max_days and service to find them by"
            )
        low, high = self.elasticity_range or (0, math.inf)
        if not low <= (self.elasticity or 0) <= high:
            raise ValueError(f"elasticity_range, {low:g} to {high:g}, must hold the elasticity")
        if self.surcharges and self.surcharges > (self.tariff or 0):
            raise ValueError("surcharges are a part of the tariff, so give one that is no lower")
        return self


class ScenarioFile(_Table):
    format: int = Field(ge=1, le=FORMAT)
    name: Name
    currency: Name | None = None
    last_day: When | None = None
    periods: Period
    bands: list[Annotated[list[Period], Field(min_length=2, max_length=2)]] = Field(min_length=1)
    route: RouteTable
    service: ServiceTable | None = None
    products: list[ProductTable] = Field(min_length=1, max_length=limits.PRODUCTS)
    schedule: list[ScheduleTable] = []
    index: list[IndexTable] = []
    rivals: list[RivalTable] = []
    customers: list[CustomerTable] = []

    @field_validator("bands")
    @classmethod
    def _cover_the_horizon_once(
        cls, bands: list[list[int]], info: ValidationInfo
    ) -> list[list[int]]:
        for first, last in bands:
            if first > last:
                raise ValueError(f"[{first}, {last}] runs backwards; write [{last}, {first}]")
        faults, covered = [], 0
        for first, last in sorted(bands):
            if first > covered + 1:
                faults.append(f"a gap: no band covers {name_periods(covered + 1, first - 1)}")
            elif first <= covered:
                faults.append(f"bands overlap in {name_periods(first, min(last, covered))}")
            covered = max(covered, last)
        periods = info.data.get("periods", covered)
        if covered < periods:
            faults.append(f"a gap: no band covers {name_periods(covered + 1, periods)}")
        elif covered > periods:
            faults.append(f"they reach period {covered}, but periods is {periods}")
        if faults:
            raise ValueError("; ".join(faults[:5]))
        return bands


def name_periods(first: int, last: int) -> str:
    return f"period {first}" if first == last else f"periods {first} to {last}"
