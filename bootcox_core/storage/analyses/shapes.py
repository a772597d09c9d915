"""Units, splines and interactions in a saved file."""

from dataclasses import asdict

from bootcox_core.data.design.interactions import Interaction, Subgroup
from bootcox_core.data.design.splines import Spline
from bootcox_core.data.design.terms import Shapes
from bootcox_core.storage.analyses.archive import Record, floats, positions, require, text, texts


def write_shapes(shapes: Shapes) -> Record:
    return asdict(shapes)


def read_shapes(record: Record | None, size: int) -> Shapes:
    """`size` is the number of candidate terms."""
    if record is None:
        return Shapes()
    return Shapes(
        units={name: text(unit) for name, unit in record["units"].items()},
        splines={name: read_spline(saved) for name, saved in record["splines"].items()},
        interactions=tuple(read_interaction(saved, size) for saved in record["interactions"]),
    )


def read_spline(record: Record) -> Spline:
    knots, span = floats(record["knots"]), floats(record["span"], 2)
    require(len(knots) > 2 and (knots[1:] > knots[:-1]).all())
    return Spline(tuple(knots.tolist()), float(record["reference"]), tuple(span.tolist()))


def read_interaction(record: Record, size: int) -> Interaction:
    def term(value: int) -> int:
        return int(positions([value], size)[0])

    require(len(record["variables"]) == len(record["origins"]) == 2)
    return Interaction(
        name=text(record["name"]),
        variables=texts(record["variables"]),
        origins=texts(record["origins"]),
        products=tuple((term(product), term(a), term(b)) for product, a, b in record["products"]),
        subgroups=tuple(
            Subgroup(
                term=term(subgroup["term"]),
                level=text(subgroup["level"]),
                products=tuple((term(at), float(weight)) for at, weight in subgroup["products"]),
                rows=subgroup["rows"] and int(subgroup["rows"]),
                events=subgroup["events"] and int(subgroup["events"]),
            )
            for subgroup in record["subgroups"]
        ),
    )
