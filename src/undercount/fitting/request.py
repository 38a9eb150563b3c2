"""What the user asked for: a settings file with flags laid over it."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from undercount.config import merge, read_toml
from undercount.errors import InputError
from undercount.files import Deaths, ReadOptions, names, read_deaths
from undercount.files.layout import Source

SettingsSource = str | Path | Mapping[str, Any] | None


@dataclass(frozen=True)
class Request:
    """`settings` go to the model; the file's groups `reading` and `regions` are taken out."""

    settings: dict[str, Any]
    options: ReadOptions
    regions: dict[str, Mapping[str, Any]]

    @classmethod
    def of(cls, source: SettingsSource, reading: Mapping[str, Any]) -> Self:
        settings = read_settings(source)
        options = merge(_group(settings.pop("reading", {}), "reading"), reading)
        return cls(settings, ReadOptions.parse(options, "reading options"), {})

    def for_seir(
        self,
        population: float | None,
        ifr: float | None,
        horizon: int | None,
        seed: int | None,
        engine: str | None,
    ) -> Self:
        settings = dict(self.settings)
        regions = {
            names.region_key(name): _group(values, f"regions.{name}")
            for name, values in _group(settings.pop("regions", {}), "regions").items()
        }
        flags = _given(population=population, ifr=ifr, horizon=horizon)
        if ifr is not None and isinstance(settings.get("ifr"), Mapping):
            flags["ifr"] = {"values": [ifr], "changes": []}  # its uncertainty stays
        if sampler := _given(seed=seed, engine=engine):
            flags["sampler"] = sampler
        return type(self)(merge(settings, flags), self.options, regions)

    def read(self, data: Source) -> tuple[Deaths, dict[str, Any]]:
        """The one series that is asked for, and its settings."""
        deaths = read_deaths(data, self.options)
        return deaths, self.settings_for(deaths, self.options.region)

    def settings_for(
        self, deaths: Deaths, region: str | None, one_of_many: bool = False
    ) -> dict[str, Any]:
        """One region's settings. Among many, the population column beats a common value."""
        own = self.regions.get(names.region_key(region), {})
        settings = merge(self.settings, own)
        stated = "population" in (own if one_of_many else settings)
        if deaths.population and not stated:
            settings["population"] = deaths.population
            deaths.notes.append(f"The population, {deaths.population:,}, is read from the table.")
        return settings


def read_settings(source: SettingsSource) -> dict[str, Any]:
    if isinstance(source, str | Path):
        return read_toml(source)
    return dict(_group({} if source is None else source, "settings"))


def require_population(settings: Mapping[str, Any]) -> None:
    if "population" not in settings:
        raise InputError(
            "The population is needed: give --population, a column named population, or "
            "`population` in the settings."
        )


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _group(value: Any, name: str) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must be a group of keys; got {value!r}.")
    return value
