"""What the desk must be told before it trusts the rates at all."""

import pandas as pd

from linersim.experiments.live.state import State
from linersim.experiments.position.alerts import large_moves_warning, tripwire_alert
from linersim.experiments.results.service_doubts import fit_doubt_warning


def cautions_about_rates(state: State, rates: pd.DataFrame | None = None) -> list[dict[str, str]]:
    """Give each caution's `kind` and `text`, with the gravest first.

    Large moves are looked for only where the table of `rates` is given, since that is slow to make.
    """
    texts = {
        "fit": fit_doubt_warning(state.workbook),
        "tripwire": tripwire_alert(state.position),
        "large moves": None if rates is None else large_moves_warning(state.position, rates),
    }
    return [{"kind": kind, "text": text} for kind, text in texts.items() if text]
