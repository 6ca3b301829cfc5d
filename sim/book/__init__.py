"""One carrier's bookings and loads, on dated legs.

The engines, a history and the live desk all keep their bookings here. The book draws no random
number and knows no booking's future. It is told when a booking is made, when it is cancelled or
does not show, and when a ship leaves.

Its operations are compiled into the fast engine. From Python, `sim.pricing.carrier` calls them.
"""
