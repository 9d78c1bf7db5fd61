"""The limit laws again, in python-flint, sharing no numerical code with nulldist: docs/verification.md.

FLINT's precision is global to a process, so run these in processes, not threads.
"""
