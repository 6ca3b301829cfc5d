"""What a sweep's state is known by."""

from dataclasses import dataclass

from support import ONE_BOX, from_text

from linersim.experiments.runs import settings
from linersim.experiments.runs.checkpoint import fingerprint


def test_a_later_option_matters_only_away_from_its_default():
    @dataclass(frozen=True, kw_only=True)
    class Settings(settings.Settings):
        tides: int = 0

    before, default, changed = (
        fingerprint(from_text(ONE_BOX), {}, options)
        for options in (settings.Settings(), Settings(), Settings(tides=1))
    )
    assert before == default != changed
