import json
from typing import NamedTuple

import pytest

from nulldist.cli.main import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def records(self):
        return json.loads(self.out, parse_constant=pytest.fail)

    @property
    def refusal(self):
        """The message, once it is seen to be bad input's one line."""
        assert (self.status, self.out, self.err.count("\n")) == (2, "", 1)
        assert "internal error" not in self.err
        return self.err


@pytest.fixture
def nulldist_cli(capsys):
    def run(line, *more):
        status = main([*line.split(), *map(str, more)])
        return Outcome(status, *capsys.readouterr())

    return run
