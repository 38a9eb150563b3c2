"""Make shapes short where nothing is lost by it, since a gradient visits each on all its days."""

from itertools import pairwise

import numpy as np

from undercount.seir.model.transform import Whitening

SPAN = 40  # days; shorter spans leave more shapes that fit in none
NEGLIGIBLE = 1e-6  # drive per unit step of log beta; far less than any σ that a chain visits


def localised(
    shapes: np.ndarray, unseen: np.ndarray, stray: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Rotate a block's `unseen` shapes (day, shape) so that most lie within one span of days each.

    The prior is all that holds them, and it is the same in any rotation. What such a shape has
    outside its span is shorter than `stray`, and is dropped. Returns the shapes, the rotation, and
    the counts of shapes within each span. Those come first, span by span.
    """
    days, size = shapes.shape
    edges = np.linspace(0, size, max(round(size / SPAN), 1) + 1).astype(int)
    rest, rotations, parts = np.eye(size)[:, unseen], [], []
    for start, stop in pairwise(edges):
        inside = (start <= np.arange(days)) & (np.arange(days) < stop)
        _, lengths, directions = np.linalg.svd(shapes[~inside] @ rest)
        rest, within = np.hsplit(rest @ directions.T, [int(np.sum(lengths > stray))])
        rotations.append(within)
        parts.append(shapes @ within * inside[:, None])
    long = np.hstack([rest, np.eye(size)[:, ~unseen]])
    counts = np.array([part.shape[1] for part in parts])
    return np.hstack([*parts, shapes @ long]), np.hstack([*rotations, long]), counts


def trimmed(whitening: Whitening, splits: list[int]) -> Whitening:
    """Blocks also begin at `splits`, and lose the days on which their shapes are negligible."""
    edges = np.union1d(whitening.block_start, np.array(splits, np.int64))
    basis, spans = np.zeros_like(whitening.basis), []
    for start, stop in pairwise(edges):
        first = whitening.shape_start[np.searchsorted(whitening.block_start, start, "right") - 1]
        felt = np.flatnonzero(np.abs(whitening.basis[start:stop]).max(axis=0) > NEGLIGIBLE)
        reach = felt[-1] + 1 - felt[0]
        basis[start:stop, :reach] = whitening.basis[start:stop, felt[0] : felt[-1] + 1]
        spans.append((first + felt[0], reach))
    firsts, reaches = np.array(spans).T.copy()
    basis = basis[:, : reaches.max()].copy()
    return whitening._replace(block_start=edges, shape_start=firsts, reach=reaches, basis=basis)
