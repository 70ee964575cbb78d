"""The comparison with history, on a made-up one whose answers are known, and on a slice of a real one."""

import math
from datetime import date, timedelta

import pytest

from benchmarks import validation
from benchmarks.history import History

START = date(2024, 1, 2)


@pytest.fixture
def path(tmp_path):
    """Two flat curves. After a week one doubles and the other halves."""
    rows = [
        f"{START + timedelta(7 * week)},{label},,{later if week else 120}"
        for week in range(54)
        for label, later in (("Wider", 240), ("Tighter", 60))
    ]
    (tmp_path / "history.csv").write_text("\n".join(["Date,Name,1Y,5Y", *rows]))
    return tmp_path / "history.csv"


def test_a_real_value_is_the_change_in_spread_on_what_remains(path):
    history, decay = History.read(path, 0.02, 0.4), 0.02 + 0.024 / 0.6
    assert history.value("Wider", START, 91) == pytest.approx(0.012 * -math.expm1(-decay * (5 - 91 / 365)) / decay)
    assert math.isnan(history.value("Wider", START, 92))
    assert validation.starts(history, 91) == [("Wider", START), ("Tighter", START)]


def test_any_history_is_reported(path, capsys):
    validation.main([str(path)])
    printed = capsys.readouterr().out
    assert "2 contracts on 2 names; 0 horizons left out" in printed
    (buyer,) = (line for line in printed.splitlines() if line.startswith("| Buyer | All"))
    assert buyer.endswith("| 50.0%; 0.0%; 0.0% |")
    assert "| -1.00 |" in printed
    assert "No default is compared" in printed


def test_a_bad_cell_names_its_line(path, capsys):
    path.write_text(path.read_text().replace("120", "n/a", 1))
    with pytest.raises(SystemExit):
        validation.main([str(path)])
    assert "history.csv, line 2" in capsys.readouterr().err


@pytest.mark.skipif(not validation.BANKS.exists(), reason="../shared/data/bank_curves.csv is not here")
def test_the_banks_worst_day_after_lehman():
    history = History.read(validation.BANKS, 0.02, 0.4)
    assert len(validation.starts(history, 91)) == 290
    gains = [history.value(label, date(2008, 9, 12), 4) for label in history.curves]
    assert sum(gains) / 10 == pytest.approx(0.064, abs=0.0005)
