"""The `undercount` command. Each subcommand imports the library only when it runs."""

import sys
from collections.abc import Sequence

from cyclopts import App, Parameter

from undercount import __version__
from undercount.cli import check, claims, data, fit, reproduce, scenario
from undercount.errors import UndercountError

app = App(
    name="undercount",
    version=__version__,
    suppress_keyboard_interrupt=False,
    default_parameter=Parameter(negative=()),
    help="Estimate the infections that went uncounted, and check three published studies.",
)
app.command(fit.fit)
app.command(check.check)
app.command(data.data)
app.command(reproduce.reproduce)
app.command(claims.claims)
app.command(scenario.scenario)


def main(arguments: Sequence[str] | None = None) -> None:
    try:
        app(arguments)
    except (UndercountError, OSError) as error:
        print(f"undercount: {error}", file=sys.stderr)
        raise SystemExit(1) from None
    except KeyboardInterrupt:
        print("undercount: interrupted. What had finished is kept.", file=sys.stderr)
        raise SystemExit(130) from None
