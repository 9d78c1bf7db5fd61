"""Arbitrary precision with proved truncation bounds. Internal: use `law.precise`."""
