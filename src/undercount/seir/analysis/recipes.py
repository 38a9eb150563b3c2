"""The stored results of the analyses."""

from undercount.seir.analysis import policies
from undercount.store import Recipe


def recipes() -> list[Recipe]:
    return [policies.recipe()]
