"""The ledger's rules, its table and `undercount claims`."""

import csv
import datetime as dt
import io
from types import SimpleNamespace

import pandas as pd
import pytest

from undercount import ledger, paths
from undercount.cli import main
from undercount.ledger import Finding

COLUMNS = ["id", "place", "claim", "printed", "low", "high", "rule", "test", "note", "cause"]


def claim(**cells):
    return pd.Series(dict.fromkeys(COLUMNS, "") | {"id": "x", "place": "Table 1"} | cells)


@pytest.mark.parametrize(
    ("low", "high", "value", "expected"),
    [
        ("0.20", "0.30", 0.25, True),
        ("0.20", "0.30", 0.304, True),
        ("0.20", "0.30", 0.306, False),
        ("0.20", "0.30", 0.194, False),
        ("0.2", "0.3", 0.34, True),
        ("-3e-5", "-1e-5", -0.6e-5, True),
        ("-3e-5", "-1e-5", -0.4e-5, False),
        ("0.20", "0.30", float("nan"), False),
    ],
)
def test_an_interval_is_widened_only_by_its_rounding(low, high, value, expected):
    assert ledger.agrees(claim(rule="interval", low=low, high=high), Finding(value)) is expected


@pytest.mark.parametrize(
    ("printed", "value", "expected"),
    [
        ("200", 219, True),
        ("200", 221, False),
        ("-200", -181, True),
        ("-200", 200, False),
        ("2", 2.4, True),
        ("2.0", 2.4, False),
        ("0", 0.6, False),
    ],
)
def test_a_number_agrees_within_a_tenth_or_its_rounding(printed, value, expected):
    assert ledger.agrees(claim(rule="number", printed=printed), Finding(value)) is expected


@pytest.mark.parametrize(
    ("printed", "value", "expected"),
    [
        ("2021-04-15", dt.date(2021, 4, 29), True),
        ("2021-04-15", pd.Timestamp("2021-03-31"), False),
        ("2021-04", dt.date(2021, 4, 30), True),
        ("2021-04", dt.date(2021, 5, 1), False),
        ("2021-04", "never", False),
    ],
)
def test_a_date_agrees_within_two_weeks_or_its_month(printed, value, expected):
    assert ledger.agrees(claim(rule="date", printed=printed), Finding(value)) is expected


@pytest.mark.parametrize("rule", ["statement", "about right"])
def test_a_claim_that_cannot_be_judged_is_an_error_and_not_a_verdict(rule):
    with pytest.raises(ValueError, match="cannot judge"):
        ledger.agrees(claim(rule=rule), Finding(1.0))


@pytest.fixture
def small_ledger(tmp_path, monkeypatch):
    claims = [
        claim(id="a", claim="β, first", printed="1.0", rule="number", cause="Hidden."),
        claim(id="b", claim="b", printed="2", low="1", high="3", rule="interval", cause="Data."),
        claim(id="c", claim="c", printed="yes", rule="statement", test="It rises."),
        claim(id="d", claim="d", printed="7", rule="untestable", note='No "data".'),
    ]
    findings = {"a": Finding(1.05, converged=False), "b": Finding(9.0), "c": Finding("no", False)}
    (tmp_path / "claims").mkdir()
    pd.DataFrame(claims).to_csv(tmp_path / "claims" / "kemp.csv", index=False)
    monkeypatch.setattr(paths, "DATA", tmp_path)
    monkeypatch.setattr(
        ledger, "import_module", lambda _: SimpleNamespace(findings=lambda: findings)
    )


def test_notes_give_the_cause_only_of_a_difference(small_ledger):
    assert ledger.ledger()[["printed", "reproduced", "verdict", "note"]].to_numpy().tolist() == [
        ["1.0", "1.05", "agrees", "Our fit has not converged."],
        ["2 [1, 3]", "9", "differs", "Data."],
        ["yes", "no", "differs", "Test: It rises. The cause is unknown."],
        ["7", "", "untestable", 'No "data".'],
    ]


def run(capsys, *arguments):
    try:
        main(["claims", *arguments])
    except SystemExit as stop:
        assert not stop.code
    return capsys.readouterr().out


def test_the_summary_counts_verdicts_and_states_the_rules(small_ledger, capsys):
    lines = run(capsys).splitlines()
    assert lines[0].split() == ["paper", "agrees", "differs", "untestable", "claims"]
    assert lines[1].split() == ["kemp", "1", "2", "1", "4"]
    assert any(f"within {ledger.RELATIVE_TOLERANCE:.0%}" in line for line in lines)


def test_the_csv_has_the_promised_columns_and_quotes_its_text(small_ledger, capsys):
    rows = list(csv.reader(io.StringIO(run(capsys, "--csv"))))
    assert rows[0] == ["paper", "claim", "printed", "reproduced", "verdict", "note"]
    assert rows[1][:2] == ["kemp", "β, first (Table 1)"]
    assert [row[4] for row in rows[1:]] == ["agrees", "differs", "differs", "untestable"]


def test_one_verdict_can_be_listed(small_ledger, capsys):
    listed = run(capsys, "kemp", "--verdict", "differs")
    assert "ours 9. Data." in listed
    assert "β, first" not in listed


def test_an_unknown_paper_is_refused_with_the_choices(capsys):
    with pytest.raises(SystemExit) as stop:
        main(["claims", "flaxman"])
    assert stop.value.code
    assert "chatzilena" in "".join(capsys.readouterr())


@pytest.mark.parametrize("paper", ledger.PAPERS)
def test_every_claim_of_a_paper_is_well_formed_and_judged_without_data(
    paper, monkeypatch, tmp_path
):
    monkeypatch.delenv("UNDERCOUNT_MIRROR", raising=False)
    monkeypatch.setenv("UNDERCOUNT_CACHE", str(tmp_path))
    claims = pd.read_csv(paths.DATA / "claims" / f"{paper}.csv", dtype=str, keep_default_na=False)
    assert claims["id"].is_unique
    assert not claims.duplicated(["claim", "place"]).any()
    assert (claims[["place", "claim"]] != "").all(axis=None)
    assert (claims.query("rule == 'statement'")["test"] != "").all()
    table = ledger.ledger([paper])
    assert table["id"].tolist() == claims["id"].tolist()
    assert (table.query("verdict != 'agrees'")["note"] != "").all()
    assert not table.query("verdict != 'untestable'")["reproduced"].isin(["", "nan"]).any()
