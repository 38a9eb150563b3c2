"""The options that settle what a file leaves open."""

import codecs
from datetime import date
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from undercount.config import Config


class ReadOptions(Config):
    """How to read a table. Whatever is left unset is recognised from the table itself.

    `columns` names columns by role, as in `{"deaths": "Verstorben"}`; "none" leaves a role out.
    """

    columns: dict[str, str] = Field(default_factory=dict)
    region: str | None = None
    since: date | None = None
    until: date | None = None
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: Literal[".", ","] | None = None
    date_format: str | None = None
    counts: Literal["daily", "cumulative"] | None = None
    week_dates: Literal["start", "end"] | None = None
    gaps: Literal["sum", "keep"] = "sum"
    corrections: Literal["spread", "missing", "refuse"] = "spread"
    backlogs: Literal["spread", "missing", "keep"] = "spread"

    @field_validator("since", "until", mode="before")
    @classmethod
    def _iso_date(cls, day: Any) -> Any:
        try:
            return date.fromisoformat(day) if isinstance(day, str) else day
        except ValueError:
            raise ValueError(f"write the date as 2020-12-31; got {day!r}") from None

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            codecs.decode(b"", name or "utf-8")
            "a".encode(name or "utf-8")
        except (LookupError, TypeError, ValueError):
            raise ValueError(f"{name!r} is not a known encoding, such as cp1252") from None
        return name

    @field_validator("separator")
    @classmethod
    def _one_character(cls, separator: str | None) -> str | None:
        separator = "\t" if separator in ("tab", "\\t") else separator
        if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
            raise ValueError(f"give one character, or 'tab'; got {separator!r}")
        return separator

    @field_validator("date_format")
    @classmethod
    def _order_or_pattern(cls, pattern: str | None) -> str | None:
        if pattern not in (None, "dmy", "mdy", "ymd") and "%" not in str(pattern):
            raise ValueError(f"give dmy, mdy, ymd or a pattern such as %d.%m.%Y; got {pattern!r}")
        return pattern

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.since and self.until and self.since > self.until:
            raise ValueError(f"since ({self.since}) is after until ({self.until})")
        return self
