"""A policy as the caller holds it: to be played elsewhere, or known again.

Plain pickling sends only the names of classes, functions and modules, and the receiver reads their
files. That loses whatever was set since they were imported, and picks up later edits.
"""
