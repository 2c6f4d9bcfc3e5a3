"""Hybrid least-angle regression: the path picks the terms, and least squares judges them.

The chosen columns are kept as Psi = Q R, one Gram-Schmidt step per term. That gives both the
path's next direction and the least-squares fit of every model on the path, with its corrected
leave-one-out error for P terms and N points:

    mean((residual_i / (1 - h_i))^2) N / (N - P) (1 + trace((Psi' Psi)^-1)),   h = diag(Q Q')

The trace presumes terms that are orthonormal where the points lie. For ``correlated`` inputs they
are not, and it would forbid all but a few terms. Its ideal value P / N is used then.
"""

from collections.abc import Iterator

import numpy as np

from surrogate_rel.surrogates.basis import independent_columns
from surrogate_rel.types import Array, FloatArray

MAX_TERMS = 600
EXACT = 1e-24
"""An error below this share of the values' mean square is rounding."""

_DEPENDENT = 1e-7


def select_terms(terms: FloatArray, y: FloatArray, correlated: bool = False) -> tuple[Array, float]:
    """The columns of the best model on the path, and its corrected leave-one-out error.

    The first column of ``terms`` (n, P) is the constant, and always chosen. The path is left
    once a stretch of it has brought no gain.
    """
    patience = 15 + min(len(y), terms.shape[1], MAX_TERMS) // 20
    chosen: list[int] = []
    best, size = np.inf, 1
    for column, error in path(terms, y, correlated):
        chosen.append(column)
        if error < best:
            best, size = error, len(chosen)
        if len(chosen) - size >= patience or best <= EXACT * (y @ y) / len(y):
            break
    return np.array(chosen[:size]), best


def all_terms(terms: FloatArray, y: FloatArray, correlated: bool = False) -> tuple[Array, float]:
    """As ``select_terms``, but with every column that the points can tell from the others."""
    columns = independent_columns(terms)[: len(y) - 1]
    q, r = np.linalg.qr(terms[:, columns])
    left_out = (y - q @ (q.T @ y)) / np.maximum(1 - (q * q).sum(axis=1), 1e-9)
    trace = len(r) / len(y) if correlated else np.sum(np.linalg.inv(r) ** 2)
    return columns, float(left_out @ left_out * (1 + trace) / (len(y) - len(r)))


def path(terms: FloatArray, y: FloatArray, correlated: bool = False) -> Iterator[tuple[int, float]]:
    """Each column as it enters, with the corrected leave-one-out error of the fit so far."""
    count = len(y)
    most = max(1, min(count - 2, terms.shape[1], MAX_TERMS))
    rows = np.ascontiguousarray(terms.T)
    constant = rows[0] / np.linalg.norm(rows[0])
    # The path sees each column less its constant part, scaled to length one. Since residuals and
    # directions have no constant part, scaling their products with the columns is enough.
    squares = np.einsum("ij,ij->i", rows, rows)
    centred = squares - (rows @ constant) ** 2
    free = centred > 1e-12 * squares
    scale = np.where(free, 1 / np.sqrt(np.where(free, centred, 1.0)), 0.0)
    correlations = scale * (rows @ (y - (y @ constant) * constant))

    q, inverse = np.empty((most, count)), np.zeros((most, most))
    along = np.zeros(most)  # The equiangular direction is along @ q.
    residual, freedom, trace = y.copy(), np.ones(count), 0.0
    column, size, level = 0, 0, np.abs(correlations).max()
    slopes = np.zeros(len(rows))
    while True:
        free[column] = False
        r = q[:size] @ rows[column]
        rest = rows[column] - r @ q[:size]
        if rest @ rest < 0.01 * squares[column]:  # Cancellation: orthogonalise again.
            again = q[:size] @ rest
            r, rest = r + again, rest - again @ q[:size]
        length = np.sqrt(rest @ rest)
        if length > _DEPENDENT * np.sqrt(squares[column]):
            new = q[size] = rest / length
            inverse[size, :size], inverse[size, size] = (
                -(r @ inverse[:size, :size]) / length,
                1 / length,
            )
            trace += inverse[size] @ inverse[size]
            residual -= (residual @ new) * new
            freedom -= new * new
            if size:
                sign = np.sign(correlations[column])
                along[size] = (sign / scale[column] - r @ along[:size]) / length
                slopes += along[size] * scale * (rows @ new)
            size += 1
            if freedom.min() < 1e-9:  # A point that alone fixes a term cannot be left out.
                yield column, np.inf
                return
            left_out = residual / freedom
            correction = (1 + (size / count if correlated else trace)) / (count - size)
            yield column, float(left_out @ left_out * correction)
        if size == most or not free.any():
            return
        if size == 1:
            column = int(np.where(free, np.abs(correlations), -1.0).argmax())
            continue
        # The next column's correlation is the first to catch up with the chosen ones' level.
        pace = np.maximum(
            (1 - slopes) / np.maximum(level - correlations, 1e-200),
            (1 + slopes) / np.maximum(level + correlations, 1e-200),
        )
        column = int(np.where(free, pace, 0.0).argmax())
        if not free[column]:
            return
        correlations -= slopes / pace[column]
        level -= 1 / pace[column]
