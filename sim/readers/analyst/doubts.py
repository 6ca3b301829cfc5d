"""Warnings for what is valid, but looks like a mistake."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from linersim.sim.model.scenario import Product
from linersim.sim.readers.analyst.boxes import REEFER_FLAGS
from linersim.sim.readers.analyst.declaration import listed
from linersim.sim.readers.analyst.demand import Cargo
from linersim.sim.readers.analyst.headers import fold, words
from linersim.sim.readers.analyst.route import Calls
from linersim.sim.readers.analyst.table import Table, name_rows
from linersim.sim.readers.analyst.wins import yes_or_no
from linersim.sim.sheets.sheet import Row

_VOLUME = re.compile(r"\b(?:mqc|alloc|allot|commit|valid (?:to|until|till|from)|validity|expir)")
_LIGHTEST_BOX = 2  # tonnes: an empty 20ft box
_HEAVIEST_BOX = 40
_KILOGRAMS = 1_000
_TONNES_PER_TEU = (2, 100)  # ships have 8 to 15
_LEAST_BACK_HAUL_COVER = 0.25  # of its cost: such cargo often pays less, since the box goes anyway


def demand_doubts(
    table: Table,
    cargo: Sequence[Cargo],
    products: Sequence[Product],
    capacity: dict[str, tuple[float, ...]],
) -> Iterator[str]:
    found: dict[tuple[str, str], list[tuple[Row, str]]] = {}
    firsts: dict[object, Row] = {}
    flags = {"reefer", *map(fold, listed(REEFER_FLAGS))}
    reefer_flags = [at for at, header in table.unused.items() if fold(header) in flags]
    back_hauls = _back_hauls(cargo, products)
    for row, product, back_haul in zip(cargo, products, back_hauls, strict=True):
        doubts = list(_row_doubts(row, product, capacity, back_haul))
        if not row.box.plugs and any(yes_or_no(row.row.cell(at)) for at in reefer_flags):
            doubt = "it is marked as a reefer, but the box takes no plug"
            doubts.append(("box", doubt, f"if it needs one, write {row.box.as_reefer().label}"))
        kind = (row.origin, row.destination, row.box, row.cargo_class, row.contract, row.service)
        first = firsts.setdefault(kind, row.row)
        if first is not row.row:
            doubt = "given twice, with the lane, box and class of an earlier row; both count"
            doubts.append(("", doubt, first.label))
        for column, doubt, detail in doubts:
            found.setdefault((column, doubt), []).append((row.row, detail))
    volumes = [repr(h) for h in table.unused.values() if _VOLUME.search(" ".join(words(h)))]
    if volumes:
        yield table.remark(
            f"ignored {', '.join(volumes)}: contract volumes are not limited, and no rate expires."
            " A contract books all its requests on every sailing, so give what really books"
        )
    for (column, doubt), ((first, detail), *others) in found.items():
        also = f"; also {name_rows([row.label for row, _ in others])}" if others else ""
        yield table.remark(f"{doubt} ({detail}){also}", first, column)


def _back_hauls(cargo: Sequence[Cargo], products: Sequence[Product]) -> Iterator[bool]:
    """Yield for each row whether it leaves a port that has boxes to spare."""
    surplus: defaultdict[str, float] = defaultdict(float)
    for row in cargo:
        teu = row.requests * row.win_rate * row.boxes * row.box.teu
        surplus[row.origin] -= teu
        surplus[row.destination] += teu
    for row, product in zip(cargo, products, strict=True):
        yield product.empties_charge < 0 or surplus[row.origin] > 0


def _row_doubts(
    row: Cargo, product: Product, capacity: dict[str, tuple[float, ...]], back_haul: bool
) -> Iterator[tuple[str, str, str]]:
    """Yield the column, the doubt and the figures behind it, for each doubt about a row."""
    weight = f"{row.tonnes:,.12g} t"
    if row.tonnes >= _KILOGRAMS:
        yield "tonnes", "the weight looks like kilograms, but is taken as tonnes", weight
    elif row.tonnes > _HEAVIEST_BOX:
        yield "tonnes", "heavier than one box may be", weight
    elif row.tonnes < _LIGHTEST_BOX:
        yield "tonnes", "lighter than an empty box", weight
    if row.rate < product.cost * (_LEAST_BACK_HAUL_COVER if back_haul else 1):
        detail = f"{row.rate:,.12g} against {product.cost:,.2f}"
        yield "rate", "the rate is below cost, empty returns included", detail
    if row.min_rate and row.min_rate <= 1 < row.rate / 100:
        doubt = "the lowest rate looks like a share of the rate, but is taken as money"
        yield "min_rate", doubt, f"{row.min_rate:g}"
    if row.box.is_too_warm_for(row.cargo_class):
        doubt = "the class is of reefer cargo, but the box is dry and takes no plug"
        yield "box", doubt, f"if it needs one, write {row.box.as_reefer().label}"
    for name, size in product.uses.items():
        if size > min(capacity[name][leg] for leg in product.legs):
            fate = "this contract books and is turned away" if row.contract else "it is never sold"
            yield "", f"the box fits on no voyage, so {fate}", f"too few {name}"
            break


def route_doubts(table: Table, calls: Calls) -> Iterator[str]:
    least, most = _TONNES_PER_TEU
    legs = zip(table.rows, calls.capacity["teu"], calls.capacity["tonnes"], strict=True)
    for row, teu, tonnes in legs:
        if teu and not least * teu <= tonnes <= most * teu:
            doubt = "looks like kilograms" if tonnes > most * teu else "is very little"
            yield table.remark(f"{tonnes:,.12g} t for {teu:,.0f} TEU {doubt}", row, "tonnes")
            return
