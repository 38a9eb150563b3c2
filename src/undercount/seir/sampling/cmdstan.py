"""Find CmdStan, and build the programs with it."""

import hashlib
import logging
import shutil
from typing import Any

from undercount import paths
from undercount.errors import UndercountError
from undercount.seir.model.problem import Problem
from undercount.seir.sampling import stan


def version() -> str:
    """The version of the CmdStan at hand; without one, an error that says how to install it."""
    import cmdstanpy

    try:
        cmdstanpy.cmdstan_path()
    except ValueError:
        raise UndercountError(
            "CmdStan was not found. Install it with `python -m cmdstanpy.install_cmdstan` (it "
            "needs a C++ compiler) or set CMDSTAN to its folder; `--engine stanli` needs neither."
        ) from None
    return ".".join(map(str, cmdstanpy.cmdstan_version() or ()))


def model(problem: Problem) -> Any:
    """The built program. CmdStan builds beside the source, so it gets a copy in the cache."""
    import cmdstanpy

    text = b"".join(file.read_bytes() for file in sorted(paths.MODELS.rglob("*.stan")))
    folder = paths.cache_dir() / "cmdstan" / f"{version()}-{hashlib.sha256(text).hexdigest()[:12]}"
    program = folder / stan.program(problem).name
    if not program.exists():
        shutil.copytree(paths.MODELS, folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
    cmdstanpy.utils.get_logger().setLevel(logging.ERROR)
    return cmdstanpy.CmdStanModel(stan_file=program)
