import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba.core.runtime import _nrt_python as memory

from undercount.numerics import pieces
from undercount.numerics.convolution import correlate

HEADER = "from undercount.numerics.compiler import compiled\n"


def test_machine_code_follows_a_change_two_imports_away(tmp_path):
    (tmp_path / "toy").mkdir()
    files = {
        "__init__": "",
        "../other": "from math import \\\n    pi",  # beside it, as once installed; it is not read
        "middle": HEADER + "from toy.leaf import RATE\n@compiled\ndef grow(x): return RATE * x",
        "top": HEADER + "import other\nfrom toy import middle\n"
        "@compiled\ndef run(x): return middle.grow(x)",
    }
    for name, text in files.items():
        (tmp_path / "toy" / f"{name}.py").write_text(text)
    program = "from toy.top import run; print(run(5), len(run.stats.cache_hits))"

    def answer(leaf):
        (tmp_path / "toy" / "leaf.py").write_text(leaf)
        command, environment = (
            [sys.executable, "-Bc", program],
            {**os.environ, "NUMBA_DISABLE_JIT": "0"},
        )
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert answer("RATE = 2") == ["10", "0"]
    assert answer("RATE = 2") == ["10", "1"]
    assert answer("RATE = 3") == ["15", "0"]


@given(st.integers(1, 30), st.integers(1, 30), st.integers(0, 99))
def test_the_unrolled_convolution_is_numpys(days, lags, seed):
    rng = np.random.default_rng(seed)
    padded, weights, out = rng.normal(size=days + lags - 1), rng.normal(size=lags), np.ones(days)
    correlate(padded, weights, out)
    np.testing.assert_allclose(out, np.correlate(padded, weights), atol=1e-12)


@pytest.mark.parametrize("tested", [True, False], ids=["tested numba", "another numba"])
def test_a_function_serves_its_callers_and_python_alike(monkeypatch, tested):
    if not tested:
        monkeypatch.setattr(pieces, "TESTED", set())
    leaf = pieces.as_piece(numba.njit(lambda x: np.zeros(3) + x, forceinline=True))
    middle = pieces.as_piece(numba.njit(lambda x: 2 * leaf(x)[1], forceinline=True))
    assert numba.njit(lambda x: middle(x) + 1)(3.0) == 7
    if not numba.config.DISABLE_JIT:
        in_pieces = numba.version_info.short in pieces.TESTED
        assert len(leaf.signatures) == len(middle.signatures) == (0 if in_pieces else 1)
    assert middle(4.0) == 8 and list(leaf(1.0)) == [1, 1, 1]


def test_a_piece_that_two_others_call_is_linked_for_both():
    def piece(function):
        return pieces.as_piece(numba.njit(function))

    leaf = piece(lambda x: x * x)
    left = piece(lambda x: leaf(x) + 1)
    right = piece(lambda x: left(x) * leaf(x))
    top = piece(lambda x: leaf(x) + right(x) + left(x))
    assert numba.njit(lambda x: top(x))(2.0) == 4 + 20 + 5


@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.int64, np.int32])
@pytest.mark.parametrize("order", ["C", "F"])
def test_a_piece_finds_an_arrays_elements_where_numpy_does(dtype, order):
    def shuffle(table, row):
        for i in range(table.shape[0]):
            for j in range(table.shape[1]):
                table[i, j] += row[j] * table[i, 0] - table[i, -1] + row[-1] + table[1][j]

    piece = pieces.as_piece(numba.njit(shuffle, forceinline=True))
    expected = np.arange(12, dtype=dtype).reshape(3, 4).copy(order)
    found, row = expected.copy(order), np.array([2, 0, -1, 1], dtype)
    shuffle(expected, row)
    numba.njit(lambda table, row: piece(table, row))(found, row)
    np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("a, b", [(7, -2), (-7.5, 2.0), (7, 2.5), (np.float32(1.5), 4), (3, 3)])
def test_a_pieces_arithmetic_is_pythons(a, b):
    def results(a, b):
        c = a
        c += b
        return a + b, a - b, a * b, a / b, a // b, a % b, a**2, c, a < b, a == b, -a >= b

    assert pieces.as_piece(numba.njit(results))(a, b) == results(a, b)


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="numba is switched off")
def test_a_piece_counts_a_reference_to_each_array_and_list_in_a_tuple():
    @numba.extending.intrinsic
    def counted(_, kind):
        def emit(context, builder, _, values):
            counters = context.nrt.get_meminfos(builder, kind, values[0])
            return context.get_constant(numba.intp, len(counters))

        return numba.intp(kind), emit

    def count(array):
        return counted((array, 1.0, (array, (array, array)), [1], (2, 3)))

    assert pieces.as_piece(numba.njit(count))(np.ones(2)) == 5


@pytest.mark.parametrize("start, stop", [(0, 0), (2, 9), (-3, 4), (5, 1), (7, -2), (-4, -3)])
def test_a_pieces_loops_are_pythons(start, stop):
    def visits(start, stop):
        trail, last = 0, -1
        for i in range(start, stop):
            for last in range(i):
                if last == 3:
                    break
                trail = (7 * trail + last) % 1009
        for span in (range(start, stop, 3), range(start, stop, -2), range(stop)):
            for i in span:
                trail = (7 * trail + i) % 1009
        for i in range(start, stop, -1):
            trail = (7 * trail + i) % 1009
        return trail, last

    assert pieces.as_piece(numba.njit(visits))(start, stop) == visits(start, stop)


@pytest.mark.parametrize("turns", range(4))
def test_a_piece_neither_keeps_nor_loses_a_reference(turns):
    def rotate(nested, turns):
        (first, second), kept = nested[1], nested[0]
        for _ in range(turns):
            first, second = second, first + kept  # an argument at first, and then a new array
        return kept, first, second, nested[1][0][1:]

    piece = pieces.as_piece(numba.njit(rotate))
    whole = pieces.as_piece(numba.njit(lambda nested, turns: piece(nested, turns)))
    nested = np.ones(3), (np.arange(3.0), np.full(3, 5.0))
    whole(nested, turns)
    memory.memsys_enable_stats()
    held = memory.memsys_get_stats_mi_alloc() - memory.memsys_get_stats_mi_free()
    np.testing.assert_equal(whole(nested, turns), rotate(nested, turns))
    assert memory.memsys_get_stats_mi_alloc() - memory.memsys_get_stats_mi_free() == held
    memory.memsys_disable_stats()


def test_the_pinned_numba_is_one_that_pieces_were_tested_on():
    pins = (Path(__file__).parents[2] / "requirements.txt").read_text()
    assert any(f"\nnumba=={major}.{minor}." in pins for major, minor in pieces.TESTED)
