"""An estimate, with the evidence behind it."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from surrogate_rel.confidence import Z95
from surrogate_rel.extremes.curve import ENOUGH_EXCEEDANCES, ExceedanceCurve
from surrogate_rel.extremes.stages import Task
from surrogate_rel.extremes.weighted import WeightedRuns


@dataclass(frozen=True)
class Diagnostics:
    """How evenly the weight is spread over the runs.

    ``effective_exceedances`` and ``effective_runs`` are (sum w)^2 / sum w^2, over the runs above
    the level and over all. ``largest_share`` is the part of the sampled probability that rests
    on one run. ``weight_sum`` estimates 1.
    """

    exceedances: int
    effective_exceedances: float
    largest_share: float
    effective_runs: float
    weight_sum: float


@dataclass(frozen=True)
class Estimate:
    """P(Y > ``level``) = ``probability``, of which one was given and the other estimated.

    Levels are in the response's unit, and probabilities are per run.

    Attributes:
        method: The name of the estimator.
        channel: The name of the response Y. It is "response" if the simulator names none.
        probability: The probability that a run exceeds ``level``.
        low, high: The bounds of a 95 % interval of that probability. ``high`` is infinite where the
            runs cannot bound it.
        standard_error: Of that probability.
        level: The threshold that was given, or the level estimated for a given probability.
        level_low, level_high: The bounds of a 95 % interval of an estimated level, else None.
            ``level_high`` is infinite where the runs cannot bound it.
        runs: The number of runs, the pilot's included.
        supported: Whether enough runs lie beyond the level: ten, if their weights are equal.
        extrapolated: Whether the figure comes from a fitted distribution. The interval then assumes
            that the distribution has the right form.
        contradicted: Whether the runs disagree with the curve that the method assumes.
        typical_inputs: The conditions behind the estimate: each input's weighted median over the
            runs above the level, or over the highest ten if those are fewer.
        diagnostics: How evenly the weight is spread over the runs.
        curve: The probability of exceeding every other level.
    """

    method: str
    channel: str
    probability: float
    low: float
    high: float
    standard_error: float
    level: float
    level_low: float | None
    level_high: float | None
    runs: int
    supported: bool
    extrapolated: bool
    contradicted: bool
    typical_inputs: dict[str, float]
    diagnostics: Diagnostics
    curve: ExceedanceCurve

    @property
    def note(self) -> str:
        """A warning in words if the estimate is unsupported or contradicted, else empty."""
        sentences, hits = [], self.diagnostics
        if not self.supported:
            cause = "no run exceeded it"
            if hits.effective_exceedances >= ENOUGH_EXCEEDANCES and not self.extrapolated:
                cause = (
                    "other inputs, at which an exceedance is rare and few runs or none showed one, "
                    "may hold a large part of the probability"
                )
            elif hits.exceedances:
                cause = (
                    f"the {hits.exceedances} above it are worth {hits.effective_exceedances:.1f} "
                    f"of equal weight, and {ENOUGH_EXCEEDANCES:g} are needed"
                )
            sentences.append(
                f"The level {self.level:.5g} lies beyond what the runs support: {cause}."
            )
            if self.extrapolated:
                sentences.append("The figure is extrapolated by a fit.")
            if np.isinf(self.high):
                sentences.append(
                    "The runs cannot bound it from above, so the interval has no upper end."
                )
            elif self.extrapolated:
                sentences.append("Its interval leaves out the error of that fit.")
            else:
                sentences.append("The estimate is rough, so use its interval.")
            sentences.append("A larger budget reaches further.")
        if self.contradicted:
            sentences.append(
                f"The runs themselves contradict the curve that {self.method} assumes, so the "
                "estimate is biased. Use the method auto."
            )
        return " ".join(sentences)

    def summary(self) -> dict[str, Any]:
        """A dict of plain values: every field but the curve, and ``note``."""
        fields = {name: value for name, value in vars(self).items() if name != "curve"}
        return {**fields, "diagnostics": asdict(self.diagnostics), "note": self.note}

    def scaled(self, share: float) -> "Estimate":
        """The estimate with its probabilities multiplied by ``share``.

        Use it when the runs stand for that share of all time, and nothing exceeds in the rest.
        """
        return replace(
            self,
            probability=self.probability * share,
            low=self.low * share,
            high=self.high * share,
            standard_error=self.standard_error * share,
            curve=self.curve.scaled(share),
        )


@dataclass(frozen=True)
class Evidence:
    """What a method concludes about one channel: its weighted runs, and perhaps its own curve.

    ``curve`` replaces the runs' curve, and ``fitted`` says that it is a fitted distribution's.
    """

    runs: WeightedRuns
    curve: ExceedanceCurve | None = None
    fitted: bool = False


def summarise(
    evidence: Evidence, task: Task, method: str, channel: str, runs: int
) -> list[Estimate]:
    """An estimate for the task's threshold, or one for each of its probabilities."""
    curve, sampled = evidence.curve or evidence.runs.curve(), evidence.runs

    def estimate(target: float | None) -> Estimate:
        """At the probability ``target`` or, with None, at the threshold."""
        in_tail = bool(target and curve.tail and target < curve.tail.probability)
        if target is None:
            level = float(task.threshold or 0.0)
        elif evidence.curve or in_tail:
            level = float(curve.level(target))
        else:
            level = sampled.quantile(target)
        count = sampled.count(level)
        if target is None and evidence.curve is None:
            probability = min(float(sampled.totals[count]), 1.0)
            low, high = sampled.interval(count)
            error = float(np.sqrt(sampled.variances[count]))
        else:
            probability = target or float(curve.probability(level))
            # A fit with an upper end does not prove that nothing lies beyond it.
            low, high = curve.interval(level) if probability else sampled.interval(count)
            error = float(high - low) / (2 * Z95)
        diagnostics = _diagnose(sampled, int(count))
        supported = sampled.supports(int(count)) and not in_tail
        level_low, level_high = curve.level_interval(target) if target else (None, None)
        if not (evidence.fitted or sampled.bounds_above(int(count))):
            high, level_high = np.array(np.inf), None if target is None else np.inf
            if target and in_tail:
                # The fitted tail may be too high as well, so only the runs bound the level below.
                low, level_low = np.array(0.0), replace(curve, tail=None).level_interval(target)[0]
        return Estimate(
            method=method,
            channel=channel,
            probability=probability,
            low=min(float(low), probability),
            high=max(float(high), probability),
            standard_error=error,
            level=level,
            level_low=None if level_low is None else min(level_low, level),
            level_high=None if level_high is None else max(level_high, level),
            runs=runs,
            supported=supported,
            extrapolated=evidence.fitted or in_tail,
            contradicted=bool(evidence.curve) and _contradicts(sampled, curve, level),
            typical_inputs=_typical_inputs(sampled, int(count), task),
            diagnostics=diagnostics,
            curve=curve,
        )

    return [estimate(target) for target in task.probabilities or [None]]


def _diagnose(runs: WeightedRuns, count: int) -> Diagnostics:
    return Diagnostics(
        exceedances=count,
        effective_exceedances=float(runs.effective[count]),
        largest_share=float(runs.weights[:count].max() / runs.totals[count]) if count else 0.0,
        effective_runs=float(runs.effective[-1]),
        weight_sum=float(runs.totals[-1]),
    )


def _typical_inputs(runs: WeightedRuns, count: int, task: Task) -> dict[str, float]:
    top = slice(max(count, int(ENOUGH_EXCEEDANCES)))
    inputs = task.inputs.from_normal(runs.scores[top])
    medians = np.quantile(inputs, 0.5, axis=0, weights=runs.weights[top], method="inverted_cdf")
    return dict(zip(task.inputs.labels(len(medians)), medians.tolist(), strict=True))


def _contradicts(runs: WeightedRuns, curve: ExceedanceCurve, level: float) -> bool:
    """Whether a method's own curve is far outside the runs' interval, where they give one."""
    level = min(level, curve.supported_level)
    count = runs.count(level)
    low, high = runs.interval(count)
    centre = runs.totals[count]
    # Half as wide again as the 95 % interval, which is about three standard errors.
    return not 1.5 * low - 0.5 * centre <= curve.probability(level) <= 1.5 * high - 0.5 * centre
