"""The search for the best list of fixed prices."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.model.ladder import CLOSED
from linersim.sim.model.network import Network

_MARGINS = (0.0, 0.5, -0.5, 1.0, -1.0, 2.0)  # of capacity, in standard deviations of a full load


def rounded_lists(
    network: Network, sold_within: Callable[[Floats], Floats], deviation: Floats
) -> Iterator[Ints]:
    """Yield the fluid LP's prices. Where it mixes two for a product, they are rounded each way.

    Certain demand would fill the ship exactly; under chance it can pay to aim over or under.
    `sold_within` gives the LP's share of each product's requests that book, for some capacity.
    """
    envelope = network.envelope
    shares = envelope.drop[:, ::-1].cumsum(axis=1)[:, ::-1]  # θ at each place of the envelope
    products, last_open = np.arange(len(shares)), ((shares > 0).sum(axis=1) - 1).clip(0)
    requests = network.requests()
    for margin in _MARGINS:
        sold = sold_within((network.capacity + margin * deviation).clip(0))
        up = (shares > sold[:, None] + 1e-7).sum(axis=1)
        down = ((shares >= sold[:, None] - 1e-7).sum(axis=1) - 1).clip(0, up)
        nearest = np.abs(shares - sold[:, None]).argmin(axis=1)
        for places in (up, down, nearest, np.maximum(np.minimum(up, last_open), down)):
            yield envelope.offer[products, np.where(requests > 0, places, 0)]


def best_list(
    network: Network,
    charges: Floats,
    starts: list[Ints],
    revenues: Callable[[Ints], Floats],
    evaluations: int,
    settled: Bools,
) -> Ints:
    """Return the best of `starts`, improved one price at a time.

    `charges` are the fluid LP's. `revenues` gives a list's revenue on each of a fixed sample of
    voyages. The prices of the `settled` products are not the carrier's to choose.
    """
    tried = {offers.astype(np.int16).tobytes(): offers for offers in starts}
    offers, earned = max(((o, revenues(o)) for o in tried.values()), key=lambda pair: pair[1].sum())
    enough = len(tried) + evaluations
    gains, sells = _fluid_gains(network, charges)
    improved = True
    while improved:
        improved = False
        # The changes that the fluid LP would regret least are the likeliest to pay.
        product, offer = np.nonzero(sells * ~settled[:, None])
        regret = gains[product, offers[product]] - gains[product, offer]
        for move in np.argsort(regret, kind="stable"):
            trial = offers.astype(np.int16)
            trial[product[move]] = offer[move] if offer[move] < gains.shape[1] - 1 else CLOSED
            if len(tried) >= enough:
                return offers
            if tried.setdefault(trial.tobytes(), trial) is not trial:
                continue
            gain = (outcome := revenues(trial)) - earned
            if gain.mean() > 0.5 * gain.std() / math.sqrt(len(gain)):  # do not chase noise
                offers, earned, improved = trial, outcome, True
    return offers


def _fluid_gains(network: Network, charges: Floats) -> tuple[Floats, Floats]:
    """Return each offer's gain above the charges, and whether to try it. The last is closing."""
    requests = network.requests()[:, None]
    gains = requests * network.probability * (network.margin - charges[:, None])
    worth_trying = (network.probability > 0) & (network.margin > 0)
    closing = ((0, 0), (0, 1))
    return np.pad(gains, closing), np.pad(worth_trying, closing, constant_values=True) * requests
