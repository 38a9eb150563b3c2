"""The stored SEIR fits that the analyses start from."""

from undercount import store
from undercount.results import Result
from undercount.seir.study import known_country, slug


def fit_name(country: str, edition: str = "2021") -> str:
    return f"seir-gbm/{edition}/{slug(known_country(country))}"


def stored_fit(country: str, edition: str = "2021") -> Result:
    return store.stored(fit_name(country, edition))


def converged(*results: Result) -> bool:
    """Whether these results, and the fits that they were made from, all converged."""
    return all(
        (result.verdict is None or result.verdict.converged)
        and result.run.get("fit_converged", True)
        for result in results
    )
