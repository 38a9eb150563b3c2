"""Module paths of earlier releases, kept alive for the notebooks that readers hold."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

# Package: {room: the modules that stood beside it, and now stand in it}.
INTO_ROOMS = {
    "": {
        "book": "comparison",
        "numerics": "compiler",
        "parallel": "isolation progress workers",
        "report": "plotting",
        "results": "diagnostics folders tables",
        "store": "agreement reproduce sources surveys",
    },
    "seir.": {
        "fit": "assemble defaults",
        "model": "quantities",
        "paper": "analysis claims countries figures recipes studies",
    },
    "renewal.": {
        "fit": "dataset naming summary",
        "model": "prediction",
        "sampling": "metropolis nuts",
        "paper": "api application claims europe figures inputs recipes recovery tables",
    },
    "hospital.": {
        "settings": "scenario",
        "model": "density solver",
        "sampling": "modes ridge sampler start",
        "simulation": "ensemble herd schedule",
        "fit": "calibration observed_file scenario_file summary target wave",
        "paper": "claims countries detection figures fits hindsight marginals observations "
        "projections recipes reproduction",
    },
}
MOVED = {
    package + module: f"{package}{room}.{module}"
    for package, rooms in INTO_ROOMS.items()
    for room, modules in rooms.items()
    for module in modules.split()
} | {
    "ledger_figure": "ledger.figure",
    "seir.analysis.careful": "seir.paper.analysis.weekly",
    "seir.fitting": "seir.fit.series",
    "seir.model.compiler": "numerics.compiler",
    "seir.paper_fits": "seir.paper.fits",
    "seir.sampling.cmdstan": "seir.sampling.stan",
    "seir.sampling.hamiltonian": "numerics.hamiltonian",
    "seir.study": "seir.paper.editions",
    "renewal.model.special": "numerics.special",
    "renewal.own": "renewal.fit",
    "renewal.own.fit": "renewal.fit.regions",
    "renewal.simulate": "renewal.simulation",
    "hospital.compiler": "numerics.compiler",
    "hospital.figures.own": "hospital.fit.figures",
}


def relocated(name: str) -> str | None:
    """Today's name for a module that has moved, alone or with its package."""
    project, *parts = name.split(".")
    for depth in range(len(parts) if project == __package__ else 0, 0, -1):
        if target := MOVED.get(".".join(parts[:depth])):
            return ".".join([project, target, *parts[depth:]])
    return None


class Finder:
    """Answers the import of an old path with the very module that stands at the new one."""

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        target = relocated(name)
        if target is None or find_spec(target) is None:
            return None
        loader: Any = self
        return ModuleSpec(name, loader, origin=target)

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, placeholder: ModuleType) -> None:
        old, new = placeholder.__name__, str(relocated(placeholder.__name__))
        sys.modules[old] = import_module(new)
        # Importing a loaded submodule anew would replace a function of its name in the package.
        for name in [name for name in sys.modules if name.startswith(f"{new}.")]:
            if relocated(alias := old + name.removeprefix(new)) == name:
                sys.modules.setdefault(alias, sys.modules[name])
