"""The forms in which a limit state takes its variables and their correlations."""

import inspect
from collections.abc import Callable, Mapping
from itertools import combinations
from typing import Any

import numpy as np

from surrogate_rel.distributions import marginals_of, rosenblatt
from surrogate_rel.errors import InputError
from surrogate_rel.reliability.variables import checked


def named_variables(function: Callable[..., Any], variables: Any) -> Mapping[str, Any]:
    """The variables by name. Those without names take the function's, or else x1, x2 and so on."""
    if hasattr(variables, "items"):
        return dict(variables.items())
    if rosenblatt(variables):
        raise InputError(
            "The joint distribution's variables depend on each other. Give its marginals, and "
            "their dependence as `correlation`."
        )
    listed = list(variables) if isinstance(variables, list | tuple) else marginals_of(variables)
    parameters = inspect.signature(function).parameters.values()
    names = [p.name for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    if any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters):
        names += [f"x{number + 1}" for number in range(len(names), len(listed))]
    if len(names) < len(listed):
        raise InputError(
            f"There are {len(listed)} variables, and the function names {len(names)}. Give it one "
            "argument for each, as in lambda r, s: r - s."
        )
    return dict(zip(names, listed, strict=False))


def correlated_pairs(
    correlation: Any, names: tuple[str, ...], random: tuple[str, ...]
) -> Mapping[tuple[str, str], float]:
    """The coefficients by pair, from pairs or from a matrix.

    A data frame names its variables. Another matrix has a row for each of ``names`` or ``random``.
    """
    if correlation is None or isinstance(correlation, Mapping):
        return correlation or {}
    labels = list(correlation.columns) if hasattr(correlation, "columns") else None
    if labels and set(correlation.index) == set(labels):
        correlation = correlation.loc[labels]
    matrix = checked("A correlation", correlation, least=-1 - 1e-9, most=1 + 1e-9)
    if not matrix.size:
        return {}
    if not (labels and all(isinstance(label, str) for label in labels)):
        labels = list(names if matrix.shape[:1] == (len(names),) else random)
    is_square = matrix.shape == (len(labels), len(labels))
    if not (is_square and np.allclose(matrix, matrix.T) and np.allclose(matrix.diagonal(), 1)):
        raise InputError(
            "The correlation must be a symmetric matrix with ones on its diagonal and a row for "
            f"each of {', '.join(labels)}, or pairs such as {{('a', 'b'): 0.5}}."
        )
    pairs = combinations(range(len(labels)), 2)
    return {(labels[i], labels[j]): float(matrix[i, j]) for i, j in pairs if matrix[i, j]}
