"""One carrier's bookings and loads, on dated legs.

The engines, a history and the live desk all keep their bookings here. The book draws no number and
knows no booking's future: it is told when one is made, when it falls down, and when a ship leaves.

The operations are compiled into the fast engine. From Python, `sim.pricing.carrier` calls them.
"""
