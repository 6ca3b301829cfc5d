"""How a carrier prices a service: its rate card, the planner behind that, and the two with a book.

Whatever the built-in policy, an engine sees one form, the `RateCard`, and so is compiled once.
Quoting from a card changes nothing, `observe` counts, and now and then a `Planner` reviews it.
"""
