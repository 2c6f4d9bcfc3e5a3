"""The search for the stops that bring every component within its limit for the least energy.

Each component's damage gets a price, and each turbine in turn takes the rules that pay best at
those prices. A price rises while its component is over the limit, and falls while it is under.
Then each rule is replaced by the cheapest one that meets the limits exactly. A small farm's
plan is also disturbed at random, many times over.
"""

import numpy as np

from surrogate_rel.types import Array, FloatArray
from surrogate_rel.workflows.farm.cells import FarmCells
from surrogate_rel.workflows.farm.rules import NARROWEST, Rule, cheapest, covered, most_valuable

Plan = list[list[Rule]]

_ROUNDS, _ATTEMPTS = 14, 150
_SMALL_FARM = 12
# A further rule must save this share of what the turbine's stops cost.
_WORTH_A_RULE = 0.01
_SLACK, _NEARLY = 1e-6, 1e-4


class PlanSearch:
    """A ``plan`` under way, with at most ``most`` rules a turbine, and each row's ``damage``."""

    def __init__(self, cells: FarmCells, most: int) -> None:
        self.cells, self.most = cells, most
        self.plan: Plan = [[] for _ in cells.energy]
        self._stopped = cells.given.copy()
        self.damage = cells.damage(self._stopped)
        self._prices = np.zeros(len(self.damage))

    @property
    def loss(self) -> float:
        """The share of the farm's energy that the plan costs."""
        return float(self.cells.energy[self._stopped[:-1]].sum())

    def solve(self, limits: FloatArray) -> None:
        """Find the plan for these ``limits`` on the damage."""
        prices, steps = self._first_prices(limits), np.full(len(limits), 0.4)
        signs = np.sign(self.damage - limits)
        for _ in range(_ROUNDS):
            for turbine in range(len(self.plan)):
                self._respond(turbine, prices)
            before, signs = signs, np.sign(self.damage - limits)
            steps = np.clip(steps * np.where(signs == before, 1.25, 0.5), 0.04, 0.8)
            prices = prices * np.exp(signs * steps)
        self.trim(limits, widely=True)
        self.trim(limits)
        self._prices = prices

    def explore(self, limits: FloatArray) -> None:
        """In a small farm, disturb one turbine's rules, let the rest adapt, and keep the cheaper.

        Few rules leave many plans that no single turbine can improve on.
        """
        rng, count, prices = np.random.default_rng(0), len(self.plan), self._prices
        if count > _SMALL_FARM:
            return
        best, kept = self._score(limits), self._snapshot()
        for attempt in range(_ATTEMPTS):
            turbine = attempt % count
            if self.plan[turbine] and rng.random() < 0.4:
                rules = [
                    _nudged(rule, self.cells.energy.shape[1:], rng) for rule in self.plan[turbine]
                ]
                self._change(turbine, rules, list(self.cells.reliefs(turbine, self._stopped)))
            else:
                self._respond(turbine, prices * rng.lognormal(0.3, 0.8, len(prices)))
            if self.plan != kept[0]:
                behind = self.cells.behind(turbine)
                for other in (*rng.permutation(behind).tolist(), turbine, *behind):
                    self._trim(other, limits * (1 - _SLACK), widely=False)
                self.trim(limits, only_over=True)
            if self._score(limits) < best:
                best, kept = self._score(limits), self._snapshot()
            self.plan, self._stopped, self.damage = list(kept[0]), kept[1].copy(), kept[2].copy()
        self.trim(limits, widely=True)

    def _score(self, limits: FloatArray) -> tuple[bool, float]:
        extra = _WORTH_A_RULE * sum(map(len, self.plan)) / len(self.plan)
        return bool((self.damage > limits * (1 + _NEARLY)).any()), self.loss * (1 + extra)

    def _snapshot(self) -> tuple[Plan, Array, FloatArray]:
        return list(self.plan), self._stopped.copy(), self.damage.copy()

    def trim(self, limits: FloatArray, widely: bool = False, only_over: bool = False) -> None:
        """Widen or narrow each rule until the limits are just met.

        ``widely`` also tries other speeds, and doing without a rule. ``only_over`` leaves alone the
        turbines that are within their limits.
        """
        over = np.bincount(self.cells.owner, self.damage > limits, len(self.plan))
        for turbine in np.argsort(-over, kind="stable").tolist():
            if over[turbine] or (self.plan[turbine] and not only_over):
                self._trim(turbine, limits * (1 - _SLACK), widely)

    def _first_prices(self, limits: FloatArray) -> FloatArray:
        """Half those at which each turbine would meet its limits alone, by stops in any cells."""
        prices = np.zeros(len(limits))
        for turbine in np.unique(self.cells.owner).tolist():
            rows, _, relief = next(self.cells.reliefs(turbine, self._stopped))
            for row, values in zip(rows, relief.reshape(-1, len(rows)).T, strict=True):
                ratios = (self.cells.energy[turbine].ravel() + 1e-12) / (values + 1e-30)
                order = np.argsort(ratios)
                enough = np.searchsorted(np.cumsum(values[order]), self.damage[row] - limits[row])
                prices[row] = ratios[order[min(enough, np.count_nonzero(values) - 1)]] / 2
        return prices

    def _respond(self, turbine: int, prices: FloatArray) -> None:
        reliefs, value = (
            list(self.cells.reliefs(turbine, self._stopped)),
            -self.cells.energy[turbine],
        )
        for rows, directions, relief in reliefs:
            value[directions] += relief @ prices[rows]
        rules: list[Rule] = []
        value[self.cells.given[turbine]] = 0.0
        while len(rules) < self.most and value.max() > 0:
            rule = most_valuable(value)
            if not rule.width:
                break
            rules.append(rule)
            # Rules may overlap, but not for nothing.
            value[covered([rule], value.shape)] = -1e-12
        self._change(turbine, rules, reliefs)

    def _trim(self, turbine: int, limits: FloatArray, widely: bool) -> None:
        cost, reliefs = self.cells.energy[turbine], list(self.cells.reliefs(turbine, self._stopped))
        rows = np.concatenate([part[0] for part in reliefs] or [np.zeros(0, int)])
        whole, start = np.zeros((len(rows), *cost.shape)), 0
        for some, directions, relief in reliefs:
            whole[start : start + len(some), directions] = np.moveaxis(relief.clip(0), -1, 0)
            start += len(some)
        whole[:, self.cells.given[turbine]] = 0.0
        now = whole[:, self._stopped[turbine]].sum(axis=1)
        excess = self.damage[rows] - limits[rows]
        # It answers for its own components, and must not make another's excess worse.
        needs = now + np.where(self.cells.owner[rows] == turbine, excess, np.minimum(excess, 0))
        matters = needs > 0
        rules = _cheapest_rules(
            self.plan[turbine], cost, whole[matters], needs[matters], self.most, widely
        )
        self._change(turbine, rules, reliefs)

    def _change(
        self, turbine: int, rules: list[Rule], reliefs: list[tuple[Array, Array, FloatArray]]
    ) -> None:
        cells = self.cells.given[turbine] | covered(rules, self._stopped.shape[1:])
        change = cells.astype(float) - self._stopped[turbine]
        for rows, directions, relief in reliefs if change.any() else ():
            self.damage[rows] -= change[directions].ravel() @ relief.reshape(-1, len(rows))
        self.plan[turbine], self._stopped[turbine] = rules, cells


def _nudged(rule: Rule, shape: tuple[int, ...], rng: np.random.Generator) -> Rule:
    """The rule with each of its four sides moved a little, or not."""
    before, after, lower, higher = rng.choice([-1, 0, 0, 1, 2], 4).tolist()
    low = min(max(rule.low - lower, 0), shape[1] - 1)
    width = min(max(rule.width + before + after, NARROWEST), shape[0])
    return Rule(
        (rule.first - before) % shape[0],
        width,
        low,
        min(max(rule.high + higher, low + 1), shape[1]),
    )


def _cheapest_rules(
    rules: list[Rule],
    cost: FloatArray,
    reliefs: FloatArray,
    needs: FloatArray,
    most: int,
    widely: bool,
) -> list[Rule]:
    """Replace one rule at a time, so that all together give the ``needs`` for less."""

    def completed(others: list[Rule], near: Rule | None) -> list[Rule] | None:
        free = ~covered(others, cost.shape)
        lacking = needs - reliefs[:, ~free].sum(axis=1)
        if not (short := lacking > 1e-12).any():
            return others
        found = cheapest(cost * free, reliefs[short] * free, lacking[short], near)
        if not found and near:
            return completed(others, None)
        return [*others, found[0]] if found else None

    def price(tried: list[Rule]) -> float:
        return float(cost[covered(tried, cost.shape)].sum() * (1 + _WORTH_A_RULE * len(tried)))

    rules = [rule._replace(width=max(rule.width, NARROWEST)) for rule in rules]
    for attempt in range(most + 1):
        without = [(rules[:k] + rules[k + 1 :], rule) for k, rule in enumerate(rules)]
        tries = [(others, None if widely and not attempt else rule) for others, rule in without]
        if len(rules) < most:
            tries.append((rules, None))
        if widely and len(rules) > 1:  # The least rule goes, and another takes over its work.
            rest = sorted(rules, key=lambda rule: price([rule]))[1:]
            tries += [(rest[:k] + rest[k + 1 :], rule) for k, rule in enumerate(rest)]
        found = [one for one in (completed(*arguments) for arguments in tries) if one is not None]
        best = min(found, key=price, default=rules)
        if sorted(best) == sorted(rules):
            break
        rules = best
    for index, rule in enumerate(rules):  # All directions are simpler than nearly all.
        simpler = [*rules[:index], rule._replace(first=0, width=len(cost)), *rules[index + 1 :]]
        if rule.width > len(cost) / 2 and price(simpler) <= price(rules) * (1 + _WORTH_A_RULE / 2):
            rules = simpler
    return rules
