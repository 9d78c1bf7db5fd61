"""The sections of scripts/benchmark.py. Each module yields its rows from `rows()`."""
