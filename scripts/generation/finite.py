"""The /exact groups of the table file."""

from generation.runner import Section


def sections() -> dict[str, Section]:
    return {}
