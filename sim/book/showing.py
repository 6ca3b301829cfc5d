"""The chance that a booking will show, as time passes.

A booking that has lasted a share x of its time shows with chance ``q / (1 - cancel_rate * x)``.
That is kept as the parabola in time through x = 0, 1/2 and 1, since parabolas can be added up: a
resource then needs three figures, however many bookings it holds. At a cancel rate of 20% this is
within 0.05% of the truth. Time is in weeks.
"""

from typing import TypeAlias

from linersim.sim.base.jit import inlined

Curve: TypeAlias = tuple[float, float, float]  # the coefficients of 1, t and t squared

_SHORTEST = 0.02  # a booking with less time than this would give figures too large to add exactly
CERTAIN = (1.0, 0.0, 0.0)


@inlined
def show_curve(cancel_rate: float, no_show_rate: float, booked: float, leaves: float) -> Curve:
    first = 1 - cancel_rate - no_show_rate
    middle, last = first / (1 - cancel_rate / 2), first / (1 - cancel_rate)
    span = max(leaves - booked, _SHORTEST)
    start = leaves - span
    bend = 2 * ((last - middle) - (middle - first)) / (span * span)
    rise = (4 * (middle - first) - (last - first)) / span
    return first - start * (rise - bend * start), rise - 2 * bend * start, bend
