import pytest

# Blumen's upper tail is exp(-x/2): 0.60653, 0.36788, 0.22313, 0.13534.
TABLE = "x;sf\n1;0,6065\n2;,3679\n3;0,2232\n4;0,1353\n"


@pytest.fixture
def audit(nulldist_cli, tmp_path):
    def run(text, options):
        (tmp_path / "table.csv").write_text(text)
        return nulldist_cli(f"audit {options}", tmp_path / "table.csv")

    return run


def test_json_has_every_cell_in_order(audit):
    result = audit(TABLE, "--law blumen --json")
    assert [(r["argument"], r["printed"], r["verdict"]) for r in result.records] == [
        (1, "0.6065", "correct"),
        (2, ".3679", "correct"),
        (3, "0.2232", "last-digit"),
        (4, "0.1353", "correct"),
    ]
    assert result.records[0]["computed"] == pytest.approx(0.6065306597126)
    assert result.status == 0
    assert "worked out as sf" in result.err


def test_a_wrong_cell_fails_and_is_put_right(audit):
    result = audit(TABLE.replace("1353", "1533"), "--law weighted_chi2 --weights 1,1 --kind sf")
    assert result.status == 1
    assert all(words in result.out for words in ("0.1353", "swapped digits", "2 of 4 correct"))


def test_a_value_too_small_for_a_float_is_text(audit):
    assert audit("4000 2.58e-869", "--law blumen --kind sf --json").records[0]["computed"] == "2.58e-869"


def test_a_heading_cannot_steer_the_terminal(audit):
    assert "\x1b" not in audit(TABLE.replace("sf", "s\x1b]0;f\x07"), "--law blumen").out
