"""The live desk: `adaptive` against a stored book, behind an API and a page.

Whatever changes anything is an *event*. It is first decided, which changes nothing (`quoting`,
`booking`, `market`); then written to the journal (`book_file`); and only then applied, to the table
of requests (`ledger`) and to the carrier in memory (`state`). A restart applies them again.
"""
