"""Noticing a policy that learns from one replication to the next, which workers would split."""

from contextlib import suppress

from linersim.experiments.runs.job import Job
from linersim.experiments.runs.snapshot.copying import separate_copy
from linersim.experiments.runs.snapshot.digest import digest
from linersim.sim.engines.rule_policy import rule_of
from linersim.sim.policy import Quoter

_ELSEWHERE = "its class, a closure or a global variable"


def lasting_memory(job: Job) -> str | None:
    """Say which policy keeps memory that `start` does not reset, and where. None if none does."""
    for name, policy in job.policies.items():
        if rule_of(policy) is None and getattr(policy, "stateless", False) is not True:
            # If it cannot be copied or it fails, the run itself will say so.
            with suppress(Exception):
                if places := _what_grows(job, name):
                    trip = "season" if job.scenario.service else "voyage"
                    return (
                        f"policy {name!r} carries memory from one {trip} to the next, in"
                        f" {' and '.join(places[:3])}, and each worker would teach only its own"
                        " copy. The intervals assume that it does not learn, so train it first, or"
                        " reset that memory in start(rng)"
                    )
    return None


def _what_grows(job: Job, name: str) -> list[str]:
    """Play the same replication twice on a copy. A cache or a scratch value then ends the same."""
    short = {"sailings": 1, "warm_up": 0} if job.scenario.service else {}
    copy = separate_copy(
        job.policies[name]
    )  # it raises, where `for_replay` would play the original
    trial = job.for_replay(policies={name: copy}, **short)
    policy, states = trial.policies[name], []
    for _ in range(2):
        trial.run(range(1))
        Quoter(job.seats[0], name, policy).start(job.seed, 0)
        state = {f"self.{key}": digest(own) for key, own in getattr(policy, "__dict__", {}).items()}
        states.append(state | {_ELSEWHERE: digest(policy)})
    changed = [place for place, value in states[1].items() if value != states[0].get(place)]
    return changed[:-1] or changed
