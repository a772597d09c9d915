"""The score as a sum that can be worked out by hand, in the units of the data."""

from collections.abc import Iterator, Mapping

import numpy as np

from bootcox_core.base.arrays import Floats
from bootcox_core.base.formatting import plain_number
from bootcox_core.data.design.splines import Spline
from bootcox_core.data.design.terms import Design
from bootcox_core.prediction.hazards import Cause

CONSTANT = "1"


def formula(design: Design, cause: Cause, labels: Mapping[str, str]) -> list[tuple[str, float]]:
    """Each part, and its coefficient. A part in brackets is 1 if it holds, and otherwise 0."""
    beta = np.zeros(len(design.terms))
    beta[cause.columns] = cause.beta
    parts, constant = [], 0.0
    for number, coding in enumerate(design.codings):
        terms = np.flatnonzero(design.variable_of == number)
        if coding.spline is None:
            factors = [(at, *_factor(design, at, labels)) for at in terms.tolist() if beta[at]]
            parts += [(text, beta[at] * unit) for at, text, unit in factors]
        elif beta[terms].any():
            name = labels.get(coding.variable, coding.variable)
            (_, start), *powers = _powers(name, coding.spline, beta[terms])
            parts, constant = parts + powers, constant + start
    for at, *pair in (
        product for x in design.interactions for product in x.products if beta[product[0]]
    ):
        (first, unit), (second, other) = (_factor(design, x, labels, centred=True) for x in pair)
        parts.append((f"{first} × {second}", beta[at] * unit * other))
    return [
        (text, float(value)) for text, value in parts + ([(CONSTANT, constant)] if constant else [])
    ]


def _factor(
    design: Design, at: int, labels: Mapping[str, str], *, centred: bool = False
) -> tuple[str, float]:
    """A term in words, and what the words' value is multiplied by to give it."""
    term, coding = design.terms[at], design.codings[design.variable_of[at]]
    name, transform = labels.get(term.variable, term.variable), coding.recoding.transform
    if term.category is not None:
        return f"[{name} = {labels.get(term.name, term.category)}]", 1.0
    unit = transform.numbers[0] if transform is not None and transform.kind == "per" else 1.0
    if transform is not None and transform.is_logarithm:
        added = f" + {plain_number(-transform.floor)}" if transform.floor else ""
        name = f"log2({name}{added})"
    return _less(name, float(f"{coding.centre * unit * centred:.8g}")), 1 / unit


def _less(name: str, value: float) -> str:
    return f"({name} {'−' if value > 0 else '+'} {plain_number(abs(value))})" if value else name


def _powers(name: str, spline: Spline, beta: Floats) -> Iterator[tuple[str, float]]:
    """The curve as a constant, a line, and a cube that starts at each knot."""
    knots = np.array(spline.knots)
    width = knots[-1] - knots[0]
    x = np.sort([*knots, knots[0] - width, knots[-1] + width])
    cubes = np.maximum(x[:, None] - knots, 0) / width
    powers = np.column_stack((np.ones(len(x)), (x - knots[0]) / width, cubes**3))
    # Beyond the last knot the curve is straight, so there the cubes and the squares cancel.
    straight = [[0, 0, *np.ones(len(knots))], [0, 0, *(knots - knots[0]) / width]]
    start, slope, *bends = np.linalg.lstsq(
        np.vstack((powers, straight)), [*spline.basis(x) @ beta, 0, 0]
    )[0]
    yield CONSTANT, start - slope * knots[0] / width
    yield name, slope / width
    for knot, bend in zip(spline.knots, bends, strict=True):
        yield f"max({_less(name, knot)[1:-1] if knot else name}, 0)³", bend / width**3
