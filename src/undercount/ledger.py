"""The ledger: every printed claim beside our value, judged by rules fixed in advance.

A claim is a row of `data/claims/<paper>.csv`. Its `rule` is one of:

interval    our mean lies in the printed interval, widened by half its last printed digit
number      our value is within 10% of the printed one, or rounds to it
date        our date is within 14 days of the printed day, or lies in the printed month
statement   the test that the row's `test` column states holds
untestable  the data or the definition needed are not to be had; the note says which
"""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from importlib import import_module

import pandas as pd

from undercount import paths
from undercount.store import PAPERS

RELATIVE_TOLERANCE = 0.10
DAYS_TOLERANCE = 14
VERDICTS = ("agrees", "differs", "untestable")
RULES = (__doc__ or "").rpartition("one of:")[2].strip()


@dataclass(frozen=True)
class Finding:
    """What the stored results say of one claim. `holds` is for statements alone."""

    value: float | dt.date | str
    holds: bool | None = None
    converged: bool = True


def ledger(papers: Iterable[str] = PAPERS) -> pd.DataFrame:
    """One row per claim: paper, id, place, claim, printed, reproduced, verdict, note."""
    rows = []
    for paper in papers:
        file = paths.DATA / "claims" / f"{paper}.csv"
        if not file.exists():
            continue
        findings = import_module(f"undercount.{PAPERS[paper]}.claims").findings()
        for _, claim in pd.read_csv(file, dtype=str, keep_default_na=False).iterrows():
            finding = None if claim["rule"] == "untestable" else findings[claim["id"]]
            rows.append({"paper": paper, **_entry(claim, finding)})
    return pd.DataFrame(rows)


def tally(table: pd.DataFrame, *by: str) -> pd.DataFrame:
    """Rows of the ledger counted by verdict, for each value of the columns `by`."""
    counts = pd.DataFrame({verdict: table["verdict"] == verdict for verdict in VERDICTS})
    return counts.assign(claims=1).groupby([table[column] for column in by], sort=False).sum()


def agrees(claim: pd.Series, finding: Finding) -> bool:
    """Apply the claim's rule."""
    rule, printed, value = claim["rule"], claim["printed"], finding.value
    if rule == "statement" and finding.holds is not None:
        return bool(finding.holds)
    if rule == "date":
        if not isinstance(value, dt.date):  # such as "never"
            return False
        if len(printed) == len("2021-04"):
            return f"{value:%Y-%m}" == printed
        return abs((pd.Timestamp(value) - pd.Timestamp(printed)).days) <= DAYS_TOLERANCE
    if rule == "interval" and not isinstance(value, dt.date):
        low, high = claim["low"], claim["high"]
        return float(low) - _rounding(low) <= float(value) <= float(high) + _rounding(high)
    if rule == "number" and not isinstance(value, dt.date):
        allowed = max(RELATIVE_TOLERANCE * abs(float(printed)), _rounding(printed))
        return abs(float(value) - float(printed)) <= allowed
    raise ValueError(f"Claim {claim['id']}: rule {rule!r} cannot judge {finding}.")


def _entry(claim: pd.Series, finding: Finding | None) -> dict[str, str]:
    printed = claim["printed"] + (f" [{claim['low']}, {claim['high']}]" if claim["low"] else "")
    verdict, reproduced, notes = "untestable", "", [claim["note"]]
    if finding is not None:
        verdict, reproduced = "agrees" if agrees(claim, finding) else "differs", _show(finding)
        if verdict == "differs":
            notes.append(claim["cause"] or "The cause is unknown.")
        if claim["test"]:
            notes.insert(0, f"Test: {claim['test']}")
        if not finding.converged:
            notes.append("Our fit has not converged.")
    return {
        **claim[["id", "place", "claim"]],
        "printed": printed,
        "reproduced": reproduced,
        "verdict": verdict,
        "note": " ".join(filter(None, notes)),
    }


def _rounding(number: str) -> float:
    return 0.5 * 10.0 ** int(Decimal(number).as_tuple().exponent)


def _show(finding: Finding) -> str:
    value = finding.value
    if isinstance(value, dt.date):
        return f"{value:%Y-%m-%d}"
    if isinstance(value, str):
        return value
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
