"""A pilot's result in words and tables, for the terminal and for the desk's page."""

import math
from collections.abc import Iterator

from linersim.experiments.results.pilot import Measured, PilotResult
from linersim.experiments.views.terminal.console import say, show_table
from linersim.experiments.views.words import TextTable, counted, percent_interval, priced

_YEAR = 52  # weeks
_LOOKS_SHOWN = 8


def headline(result: PilotResult) -> str:
    if result.measured:
        return _verdict(result.measured, result.scenario.currency)
    if result.stage == "running":
        return "No week has bookings and enquiries in both arms yet, so nothing can be compared."
    if result.stage == "shadow":
        return _shadow_headline(result)
    return f"No pilot has started. {_reach(result)}"


def explanation(result: PilotResult) -> list[str]:
    return list(_about_the_gain(result.measured) if result.measured else _beforehand(result))


def _verdict(measured: Measured, currency: str) -> str:
    gain, after = measured.relative_gain, f"After {counted(math.ceil(measured.weeks), 'week')}"
    figure = f"{gain.mean:+.1%}, and lies between {gain.low:+.1%} and {gain.high:+.1%}"
    if measured.verdict == "too early":
        return f"{after}, it is too early to judge the pilot."
    if measured.verdict == "not random":
        return "This pilot cannot tell which prices earn more, since its arms were not random."
    if measured.verdict == "open":
        return f"{after}, the pilot cannot yet tell which prices earn more. The gain is {figure}."
    amount = priced(f"{float(f'{abs(measured.gain.mean):.2g}'):,.0f}", currency)
    more = "more" if measured.verdict == "gain" else "less"
    return (
        f"{after}, linersim's prices earn {more} than your own, by about {amount} a week if it"
        f" priced every spot enquiry. The gain is {figure}."
    )


def _about_the_gain(measured: Measured) -> Iterator[str]:
    if measured.verdict == "loss":
        yield "Set pilot_share to 0, and fit the workbook again with this history."
    elif measured.verdict == "open" and measured.more_weeks:
        yield (
            f"If the true gain is {measured.relative_gain.mean:+.1%}, about"
            f" {counted(measured.more_weeks, 'more week')} would settle it. A smaller one takes"
            " longer."
        )
    elif measured.verdict == "open":
        yield "A gain as small as the one measured would take over five more years to settle."
    yield (
        "The gain is what would change if linersim priced every spot enquiry, as a share of your"
        " whole contribution. Its 95% interval stays valid however often you look, so you may stop"
        " as soon as it leaves out zero."
    )
    yield (
        "Both arms sell the same ships, so each booking is charged for the room that it took. A"
        " plain difference of means, with no such charge, would claim"
        f" {percent_interval(measured.plain_difference, '+', 1)}."
    )


def _shadow_headline(result: PilotResult) -> str:
    if result.prices.empty:
        return "This is a shadow run, but it has no advised_price to set beside your own prices."
    every = result.prices.iloc[0]
    return (
        f"In a shadow run of {every['enquiries']:,} enquiries, linersim would have asked more than"
        f" you did for {every['higher']:.0%}, less for {every['lower']:.0%}, and given no price to"
        f" {every['closed']:.0%}."
    )


def _beforehand(result: PilotResult) -> Iterator[str]:
    if result.stage == "shadow":
        if len(result.prices) and (every := result.prices.iloc[0])["below_break_even"]:
            amount = priced(f"{every['shortfall']:,.0f}", result.scenario.currency)
            bookings = counted(int(every["below_break_even"]), "booking")
            yield (
                f"You took {bookings} below break_even, which is the cost of a box with its empties"
                f" and its room. They fell {amount} short of it."
            )
        yield (
            "A shadow run cannot measure a gain, since no shipper saw linersim's prices. To start"
            f" a pilot, set pilot_share above 0. {_reach(result)}"
        )
    yield (
        f"At the workbook's volumes, if linersim priced {result.share:.0%} of the spot"
        f" enquiries, the standard error would be {result.weekly_noise:.0%} of the contribution"
        " after one week. It falls with the square root of the weeks."
    )


def _reach(result: PilotResult) -> str:
    within_a_year = [(gain, n) for gain, n in result.detectable.items() if n and n <= _YEAR]
    if not within_a_year:
        return "This service is too small for a pilot to settle even a 50% change within a year."
    gain, weeks = within_a_year[0]
    sentence = f"A pilot would settle a gain or a loss of {gain:.0%} in {counted(weeks, 'week')}."
    if gain < 0.1:
        return sentence
    return f"{sentence} So it can catch a disaster here, but a gain of 5% would take over a year."


def arm_table(measured: Measured) -> TextTable:
    rows = [
        [
            arm.arm,
            f"{arm.enquiries:,}",
            f"{arm.win_rate:.1%}",
            f"{arm.boxes:,.0f}",
            *(
                f"{amount / arm.enquiries:z,.1f}"
                for amount in (arm.contribution, arm.room, arm.contribution - arm.room)
            ),
        ]
        for arm in measured.arms.itertuples()
    ]
    return TextTable(["Arm", "Enquiries", "Booked", "Boxes", "Contribution", "Room", "Net"], rows)


def look_table(measured: Measured) -> TextTable:
    rows = [
        [look.date, f"{look.enquiries:,}", *(f"{x:+.1%}" for x in (look.mean, look.low, look.high))]
        for look in measured.looks.tail(_LOOKS_SHOWN).itertuples()
    ]
    return TextTable(["Up to", "Enquiries", "Gain", "Low", "High"], rows)


def price_table(result: PilotResult) -> TextTable:
    rows = [
        [
            lane.lane,
            f"{lane.enquiries:,}",
            "" if math.isnan(lane.median_move) else f"{lane.median_move:+.1%}",
            *(f"{share:.0%}" for share in (lane.higher, lane.lower, lane.closed)),
            f"{lane.below_break_even:,}",
        ]
        for lane in result.prices.itertuples()
    ]
    header = ["Lane", "Enquiries", "Median", "Higher", "Lower", "Closed", "Yours below break_even"]
    return TextTable(header, rows)


def show_pilot(result: PilotResult) -> None:
    say(headline(result), style="bold")
    say("", *explanation(result))
    if result.measured:
        show_table("The arms; money is for one enquiry", *arm_table(result.measured))
        show_table("The gain, as the weeks add up", *look_table(result.measured))
    if len(result.prices):
        show_table("linersim's prices against your own", *price_table(result))
    rows = [
        [f"{gain:.0%}", f"{weeks:,}" if weeks else "over five years"]
        for gain, weeks in result.detectable.items()
    ]
    show_table("How long a pilot needs, in four cases of five", ["Gain or loss", "Weeks"], rows)
