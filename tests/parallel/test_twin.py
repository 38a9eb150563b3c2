"""The forked copy that draws a command's report, each time in a process of its own."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has a twin")

PROGRAM = """
import os, signal, sys
import psutil
from undercount.parallel import startup, twin

def where():
    return os.getpid() == command, "colorsys" in sys.modules

def only_here():
    if os.getpid() != command:
        os.kill(os.getpid(), signal.SIGKILL)
    return "here"

command = os.getpid()
startup.trim(one_fit={one_fit})
with twin.importing("{module}") as begin:
    {body}
print(len(psutil.Process().children()))
"""


def run(body, module="colorsys", one_fit=True, cores=2):
    program = PROGRAM.format(body=body, module=module, one_fit=one_fit)
    environment = os.environ | {"UNDERCOUNT_JOBS": str(cores)}
    return subprocess.run(
        [sys.executable, "-c", program], env=environment, capture_output=True, text=True, timeout=60
    )


def test_the_twin_imports_and_answers_and_is_gone():
    done = run("print(begin(where)(), where())")
    assert (done.stdout, done.stderr) == ("(False, True) (True, False)\n0\n", "")


@pytest.mark.parametrize("case", [{"one_fit": False}, {"cores": 1}, {"module": "no_such_module"}])
def test_without_a_twin_the_call_is_made_here(case):
    done = run("print(begin(where)())", **case)
    assert (done.stdout, done.stderr) == ("(True, False)\n0\n", "")


def test_a_twin_that_dies_in_the_call_loses_nothing():
    assert run("print(begin(only_here)())").stdout == "here\n0\n"


def test_an_error_is_raised_here_and_told_once():
    done = run("begin(int, 'x')()")
    assert done.returncode == 1 and done.stderr.count("ValueError: invalid literal") == 1


def test_a_twin_that_is_never_asked_is_gone():
    assert run("print(len(psutil.Process().children()))").stdout == "1\n0\n"


def test_a_twin_does_not_outlive_a_killed_command():
    # It shares the command's output, which `run` reads to the end.
    assert run("os.kill(command, signal.SIGKILL)").returncode == -9
