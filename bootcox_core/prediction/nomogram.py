"""A nomogram's scales: points for each variable, and the risks that their total stands for."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np

from bootcox_core.base.arrays import Floats
from bootcox_core.base.errors import DataError
from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import quotes
from bootcox_core.data.columns.column import Column
from bootcox_core.data.design.coding import Coding
from bootcox_core.prediction.frozen import FrozenModel
from bootcox_core.prediction.hazards import Predictor, risk_of

MOST_SCALES = 45
TWO_SCORES = (
    "With competing events, the cause-specific model's risks rest on two scores, which one "
    "nomogram cannot show. Use the calculator, or the Fine–Gray model."
)
_MOST_TICKS, _TOLERANCE = 30, 0.02  # of a log hazard; it moves a risk by under 1 in 100
_PERCENTS = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 99)


@dataclass(frozen=True)
class Scale:
    label: str
    ticks: tuple[tuple[float, str], ...]  # points, and what stands there
    is_continuous: bool = True  # so that ticks may be left out
    is_curved: bool = False  # so that a reader needs all of them


@dataclass(frozen=True)
class Nomogram:
    variables: tuple[Scale, ...]  # in points, from 0 to at most 100
    total: Scale
    risks: tuple[Scale, ...]  # in total points, and percent


def nomogram(
    model: FrozenModel,
    predictor: Predictor,
    times: Sequence[float],
    labels: Mapping[str, str],
    survivals: Mapping[float, str] | None = None,
) -> Nomogram:
    """`survivals` names the times that also get a scale of survival."""
    if predictor.competing is not None:
        raise DataError(TWO_SCORES)
    scorer, scales, floor = _Scorer(model, predictor, labels), list[Scale](), 0.0
    for family in _families(model):
        family_scales = list(scorer.scales(family))
        lowest, highest = (
            end(at for x in family_scales for at, _ in x.ticks) for end in (min, max)
        )
        if highest - lowest > 1e-12:
            scales += [_moved(scale, lowest, 1.0) for scale in family_scales]
            floor += lowest
    if not 0 < len(scales) <= MOST_SCALES:
        raise DataError(
            f"This nomogram would have {len(scales):,} scales, and a page holds {MOST_SCALES}. "
            "Use the calculator, or a tuning rule that selects fewer terms."
        )
    per_score = 100 / max(at for scale in scales for at, _ in scale.ticks)
    floor += scorer.start
    low, high = (predictor.quantiles[[0, -1]] - floor) * per_score
    step = _step(high - low, 12)
    totals = step * np.arange(max(math.floor(low / step + 1e-9), 0), math.ceil(high / step) + 1)
    ends = totals[[0, -1]] / per_score + floor
    return Nomogram(
        tuple(_moved(scale, 0.0, per_score) for scale in scales),
        Scale("Total points", tuple((at, plain_number(at)) for at in totals.tolist())),
        tuple(
            _moved(x, floor, per_score)
            for x in _risks(model, predictor, times, ends, labels, survivals or {})
        ),
    )


def _moved(scale: Scale, zero: float, factor: float) -> Scale:
    return replace(scale, ticks=tuple(((at - zero) * factor, text) for at, text in scale.ticks))


def _families(model: FrozenModel) -> Iterator[list[Coding]]:
    """Variables that interact are read together. A number among them comes last."""
    family = {coding.variable: [coding] for coding in model.design.codings}
    for first, second in (interaction.variables for interaction in model.design.interactions):
        joined = list(dict.fromkeys(family[second] + family[first]))
        family |= {coding.variable: joined for coding in joined}
    for members in {id(joined): joined for joined in family.values()}.values():
        if len(numbers := [coding.variable for coding in members if not coding.categories]) > 1:
            raise DataError(
                f"A nomogram cannot show the interaction of the numbers {quotes(numbers)}. Use "
                "the calculator, or cut one of them into groups."
            )
        yield sorted(members, key=lambda coding: not coding.categories)


class _Scorer:
    """Scores as differences from those of one patient, in whom single values are changed."""

    def __init__(self, model: FrozenModel, predictor: Predictor, labels: Mapping[str, str]) -> None:
        self._model, self._cause, self._labels = model, predictor.event, labels
        self.start = 0.0
        self.start = float(self._scores({}, 1)[0])

    def scales(self, family: Sequence[Coding]) -> Iterator[Scale]:
        *others, last = family
        for codes in product(*(range(len(coding.categories)) for coding in others)):
            held = {other.variable: code for other, code in zip(others, codes, strict=True)}
            where = [f"{self._name(x)} = {self._category(x, held[x.variable])}" for x in others]
            label = self._name(last) + (f", if {' and '.join(where)}" if where else "")
            if not last.categories:
                yield from self._stretches(label, last, held)
                continue
            each = np.arange(len(last.categories), dtype=np.float64)
            names: dict[float, list[str]] = {}
            for code, score in enumerate(self._scores(held | {last.variable: each}, len(each))):
                names.setdefault(round(score, 12), []).append(self._category(last, code))
            yield Scale(label, tuple((at, "; ".join(names[at])) for at in sorted(names)), False)

    def _stretches(self, label: str, coding: Coding, held: Mapping[str, int]) -> Iterator[Scale]:
        """A curve that turns gets a scale for each stretch in which it only rises or falls."""
        low, high, *_ = self._model.spreads[coding.variable]
        transform = coding.recoding.transform

        def scores(values: Floats) -> Floats:
            return self._scores({**held, coding.variable: values}, len(values))

        # Skewed values crowd at the low end, and a spline's knots with them.
        steps = np.union1d(np.linspace(0, 1, 401), np.geomspace(1e-5, 1, 400))
        grid, is_curved = low + (high - low) * steps, bool(coding.spline or transform)
        slopes = np.sign(np.diff(scores(grid))) if coding.spline else np.ones(2)
        at_turns = np.flatnonzero(slopes[1:] != slopes[:-1]).tolist()
        turns = [_roundest(grid[max(at - 1, 0)], grid[at + 2]) for at in at_turns]
        ends = np.unique(np.clip([low, *turns, high], low, high)).tolist()
        for first, last in pairwise(ends):
            values = _round_values(first, last, transform.floor if transform else -math.inf)
            values = _refined(values, grid, scores) if is_curved else values
            part = f" ({plain_number(first)} to {plain_number(last)})" if len(ends) > 2 else ""
            ticks = zip(scores(values).tolist(), map(plain_number, values), strict=True)
            yield Scale(label + part, tuple(ticks), is_curved=is_curved)

    def _scores(self, values: Mapping[str, Floats | int], rows: int) -> Floats:
        columns = []
        for coding in self._model.design.codings:
            name, labels = coding.variable, coding.categories
            value = values.get(name, 0 if labels else self._model.spreads[name].mean)
            columns.append(
                Column(name, "categorical" if labels else "numeric", value + np.zeros(rows), labels)
            )
        return self._cause.score(self._model.design.matrix(columns, rows)) - self.start

    def _name(self, coding: Coding) -> str:
        return self._labels.get(coding.variable, coding.variable)

    def _category(self, coding: Coding, code: int) -> str:
        category = coding.categories[code]
        return self._labels.get(f"{coding.variable}: {category}", category)


def _step(span: float, most: int) -> float:
    power = 10.0 ** math.floor(math.log10(span / most))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor * most >= span)


def _roundest(low: float, high: float) -> float:
    """The number between them with the fewest digits."""
    power = math.floor(math.log10(high - low))
    near = (round((low + high) / 2, -digits) for digits in (power + 1, power, power - 1))
    return next(value for value in near if low < value < high) + 0.0


def _refined(values: Floats, grid: Floats, scores: Callable[[Floats], Floats]) -> Floats:
    """With further ticks wherever a straight reading between two would be off."""
    grid = grid[(grid >= values[0]) & (grid <= values[-1])]
    exact = scores(grid)
    while len(values) < _MOST_TICKS and len(grid):
        errors = abs(np.interp(grid, values, scores(values)) - exact)
        if errors.max() <= _TOLERANCE:
            break
        worst = grid[errors.argmax()]
        below, above = values[np.searchsorted(values, worst) - 1 :][:2]
        values = np.union1d(values, _roundest((below + worst) / 2, (worst + above) / 2))
    return values


def _round_values(low: float, high: float, floor: float = -math.inf) -> Floats:
    """For a logarithm, `floor` is the value at which it has none."""
    step = _step(high - low, 14)
    values = step * np.arange(math.ceil(low / step), high / step)
    if high > 20 * (low - floor):
        top = math.ceil(math.log10(high))
        values = np.outer(10.0 ** np.arange(top - 4, top), (1, 2, 5)).ravel()
        values = values[values >= low - floor]
    values = np.array([float(f"{value:.12g}") for value in values])
    return np.array([low, *values[(values > low) & (values < high)], high])


def _risks(
    model: FrozenModel,
    predictor: Predictor,
    times: Sequence[float],
    ends: Floats,
    labels: Mapping[str, str],
    survivals: Mapping[float, str],
) -> Iterator[Scale]:
    """On the score's scale, between its `ends`."""
    cause, strata = predictor.event, model.strata
    for (stratum, end), time in product(enumerate(model.ends), times):
        baseline = cause.baseline(stratum, np.array([time]))[0]
        if time > end or not baseline:
            continue
        shift = cause.centre - math.log(baseline)
        low, high = 100 * risk_of(ends - shift)
        percents = np.array([x for x in _PERCENTS if low <= x <= high])
        if len(percents) < 5 and high > low:
            percents = _round_values(low, high)[1:-1]
        scores = np.log(-np.log1p(-percents / 100)) + shift
        where = ""
        if strata is not None:
            name, category = strata.variable, strata.categories[stratum]
            shown = labels.get(f"{name}: {category}", category)
            where = f", if {labels.get(name, name)} = {shown}"
        named = {f"Risk by {plain_number(time)}": percents}
        named |= {survival: (100 - percents).round(9)} if (survival := survivals.get(time)) else {}
        for label, values in named.items():
            ticks = zip(scores.tolist(), map(plain_number, values), strict=True)
            yield Scale(f"{label} (%){where}", tuple(ticks))
