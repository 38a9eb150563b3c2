"""`undercount claims`."""

import sys
from typing import Literal

CSV_COLUMNS = ["paper", "claim", "printed", "reproduced", "verdict", "note"]


def claims(
    *papers: Literal["chatzilena", "rehms", "kemp"],
    csv: bool = False,
    verdict: Literal["agrees", "differs", "untestable"] | None = None,
) -> None:
    """Set what the three papers print beside what the stored results give. Needs no data.

    Parameters
    ----------
    papers
        The papers to judge. Default: all.
    csv
        Print every claim as paper,claim,printed,reproduced,verdict,note.
    verdict
        List only the claims with this verdict, each with its note.
    """
    from undercount import ledger

    table = ledger.ledger(dict.fromkeys(papers) or ledger.PAPERS)
    chosen = table if verdict is None else table[table["verdict"] == verdict]
    chosen = chosen.assign(claim=chosen["claim"] + " (" + chosen["place"] + ")")
    if hasattr(sys.stdout, "reconfigure"):  # Greek letters, also through a pipe on Windows
        sys.stdout.reconfigure(encoding="utf-8")
    if csv:
        chosen[CSV_COLUMNS].to_csv(sys.stdout, index=False, lineterminator="\n")
    elif verdict:
        for row in chosen.itertuples():
            print(f"{row.paper}: {row.claim}")
            print(f"  printed {row.printed or '-'}; ours {row.reproduced or '-'}. {row.note}")
        print(f"{len(chosen)} of {len(table)} claims have the verdict {verdict!r}.")
    else:
        print(ledger.tally(table, "paper").reset_index().to_string(index=False))
        print(f"\nThe rules, fixed in advance:\n{ledger.RULES}")
        print("\n`--verdict differs` lists the disagreements and their causes; `--csv` lists all.")
