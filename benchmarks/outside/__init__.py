"""A synthetic market that shares no code and few assumptions with linersim.

Nothing in this package imports linersim. It drives `linersim fit` and `linersim serve` as a carrier
would, through files, the command line and HTTP, and sets the result against its own pricing desk.

    market    The service, its customers and their enquiries
    desk      The carrier's own pricing desk
    season    Enquiries, bookings, cancellations and departures, day by day, and the accounts
    exports   The files that the carrier's systems would export
    served    linersim's commands and server, as a seller in this market
    trial     A year of the desk, a fit, and then 19 sailings under each seller
"""
