"""From a component's reliability to its verdict."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from surrogate_rel.reliability import FatigueReliability, FatigueSettings
from surrogate_rel.reliability.fatigue.component import betas_at_factors
from surrogate_rel.types import FloatArray
from surrogate_rel.workflows.assess.results import Verdict

UNKNOWN = "unknown"
# A beta is shown to two decimals, and judged as it is shown.
BETA_TOLERANCE = 0.005
# Bounds nearer to the load than this are within any load model's own error.
NEGLIGIBLE = 0.005


@dataclass(frozen=True)
class Judgement:
    """A verdict, the lowest annual beta that it rests on, and the last year's in each span."""

    verdict: Verdict
    qualifiers: tuple[str, ...]
    beta: float
    last_betas: dict[str, FloatArray]


def judge(
    reliability: FatigueReliability,
    settings: FatigueSettings,
    sensor: str,
    spans: Mapping[str, FloatArray],
    *,
    integration_error: float = 0.0,
    audited: bool = False,
    indicative: bool = False,
) -> Judgement:
    """Judge the lowest annual beta of the service life.

    ``spans`` has two factors on the design ratio for each source of doubt. Those of ``UNKNOWN``
    bound the load from far outside the domain, and the verdict must hold at both. Any other span
    that reaches across the target makes it marginal.
    """
    limit = settings.target - BETA_TOLERANCE
    least, most = np.sort(spans.get(UNKNOWN, np.ones(2)))
    ends = np.array([1.0, min(least + NEGLIGIBLE, 1.0), max(most - NEGLIGIBLE, 1.0)])
    last, lowest = betas_at_factors(
        reliability, np.concatenate([ends, *spans.values()]), settings, sensor
    )
    holds = lowest[:3] >= limit
    # Neither the surrogate's nor the integration's error fails a load that the design allows for.
    ratios = reliability.design_ratio * ends
    allowed = ~holds & (ratios <= 1 + 2 * integration_error + 1e-9)
    if allowed.any():
        factors, v_proxy = ends / np.maximum(ratios, 1), 0.0 if audited else None
        allowed &= betas_at_factors(reliability, factors, settings, sensor, v_proxy)[1] >= limit
    passes = holds | allowed
    last_betas = dict(zip(spans, last[3:].reshape(-1, 2), strict=True))
    if passes.any() and not passes.all():
        return Judgement("inconclusive", (), float(lowest[0]), last_betas)
    doubts = [b for s, b in zip(spans, lowest[3:].reshape(-1, 2), strict=True) if s != UNKNOWN]
    if reliability.annual_interval:
        doubts.append(np.array(reliability.annual_interval) + lowest[0] - last[0])
    applies = {
        "indicative": indicative,
        "marginal": allowed[0] or any(betas.min() < limit <= betas.max() for betas in doubts),
        "short safe life": passes[0] and reliability.safe_life_years < settings.last_year - 0.5,
    }
    qualifiers = tuple(word for word, it_does in applies.items() if it_does)
    return Judgement("pass" if passes[0] else "fail", qualifiers, float(lowest[0]), last_betas)
