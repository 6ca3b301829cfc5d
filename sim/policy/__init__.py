"""What a policy is asked, and what it must answer."""

from linersim.sim.policy.quoter import Policy, Quoter, blame
from linersim.sim.policy.request import Request, Visit, scenario_of, steps_left, visit_of

__all__ = ["Policy", "Quoter", "Request", "Visit", "blame", "scenario_of", "steps_left", "visit_of"]
