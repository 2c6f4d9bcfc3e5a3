"""Every solver on the 26 reliability problems of otbenchmark.

pip install --no-deps otbenchmark
python studies/reliability_benchmark.py [--quick]
"""

import warnings
from importlib.metadata import version

import numpy as np
import openturns as ot
import otbenchmark
from common import processor, quick_flag, study_parser, table, write_page
from scipy import integrate, stats

from surrogate_rel import ConvergenceError, SurrogateRelWarning
from surrogate_rel.reliability import LimitState, Variable, solve

METHODS = ("form", "sorm", "mc", "importance", "subset", "auto")
# Today's OpenTURNS cannot parse these two problems' formulas.
REWRITTEN = {
    "RP77": lambda a, b, c: np.where(c <= 5, a - b - c, c - b),
    "RP110": lambda a, b: np.minimum(
        np.where(a <= 3.5, 0.85 - 0.1 * a, 4 - a), np.where(b <= 2, 2.3 - b, 0.5 - 0.1 * b)
    ),
}


def by_quadrature():
    """The probabilities of two problems whose published references are 5 to 7 % out."""
    normal = stats.norm()
    below = integrate.quad(lambda c: normal.pdf(c - 4) * normal.sf((10 - c) / 1.25**0.5), -5, 5)
    above = integrate.quad(lambda c: normal.pdf(c - 4) * normal.sf(c), 5, 12)
    product = integrate.quad(lambda x: 4 * normal.pdf(x) * normal.sf(12.5 / x), 0.5, 12)
    return {"RP77": below[0] + above[0], "RP111": product[0]}


def variable(marginal):
    """OpenTURNS's distribution, or for speed our own where it is normal."""
    if marginal.getImplementation().getClassName() != "Normal":
        return marginal
    return Variable("normal", marginal.getMean()[0], std=marginal.getStandardDeviation()[0])


def problems():
    """Each problem's name, limit state and reference probability."""
    # otbenchmark uses a name that OpenTURNS has dropped.
    ot.ComposedDistribution = ot.JointDistribution
    for problem in otbenchmark.ReliabilityBenchmarkProblemList():
        event, name = problem.getEvent(), problem.getName()
        sign = 1 if event.getOperator()(0, 1) else -1

        def g(event=event, sign=sign, **x):
            values = event.getFunction()(np.column_stack(list(x.values())))
            return sign * (np.ravel(values) - event.getThreshold())

        joint = event.getAntecedent().getDistribution()
        variables = [variable(joint.getMarginal(i)) for i in range(joint.getDimension())]
        named = {f"x{i}": one for i, one in enumerate(variables)}
        state = (
            LimitState(REWRITTEN[name], variables) if name in REWRITTEN else LimitState(g, named)
        )
        yield name, state, by_quadrature().get(name, problem.getProbability())


def outcome(state, method, reference):
    """A cell, and one of "right", "warned", "refused" and "wrong"."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SurrogateRelWarning)
        try:
            result = solve(state, method)
        except ConvergenceError:
            return "refused", "refused"
    ratio, cell = result.probability / reference, f"{result.probability / reference:.2f}"
    if result.is_bound:
        cell = "a bound"
    elif result.interval:
        low, high = np.array(result.interval) / reference
        cell += f" ± {(high - low) / 2:.0%}" + f", `{result.method}`" * (result.method != method)
    if caught:
        return f"{cell} (warns)", "warned"
    is_right = low / 1.05 < 1 < high * 1.05 if result.interval else 0.5 < ratio < 2
    return (cell, "right") if is_right else (f"**{cell}**", "wrong")


def main():
    quick = study_parser(__doc__, quick="three problems").parse_args().quick
    rows, verdicts = [], []
    for name, state, reference in list(problems())[: 3 if quick else None]:
        cells, kinds = zip(*(outcome(state, m, reference) for m in METHODS), strict=True)
        rows.append([name, len(state.random), f"{reference:.3g}", *cells])
        verdicts.append(kinds)
        print(*rows[-1], sep=" | ", flush=True)
    kinds = {
        "right": "right",
        "warned": "warned",
        "refused": "refused",
        "wrong": "wrong in silence",
    }
    counts = [[label, *np.sum(np.equal(verdicts, kind), axis=0)] for kind, label in kinds.items()]
    methods = [f"`{method}`" for method in METHODS]
    report = f"""# The solvers on otbenchmark

`python studies/reliability_benchmark.py{quick_flag(quick)}`, with otbenchmark {version("otbenchmark")}, on {processor()}.
Each method has its default samples and seed. The solvers were developed on these problems.

FORM and SORM count as right within a factor of 2. A sampling method counts as right if its 95 %
interval comes within 5 % of the reference, since some references have only two or three digits.

{table(["problems", *methods], counts, align_right=True)}

Each cell below is the probability over the reference, with the half-width of its interval. A name
is the method that gave the result, where that is not the one asked for.
The references are otbenchmark's, but those of RP77 and RP111 are by quadrature.

{table(["problem", "variables", "reference", *methods], rows, align_right=True)}
"""  # noqa: E501
    write_page("reliability_benchmark", report, quick)


if __name__ == "__main__":
    main()
