"""The parts of scripts/generate_tables.py: what to compute, and a resumable way to run it."""
