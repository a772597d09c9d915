"""What the user does with a study's analyses: open, add, rename, move, delete and rerun them."""

from collections.abc import Iterable
from dataclasses import replace

from bootcox_core.analysis.study import FIRST_NAME, checked_name, free_name
from bootcox_core.analysis.variants import Variant, variants
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quote
from bootcox_core.dashboard.state.result import Result
from bootcox_core.dashboard.state.session import Session, run_name
from bootcox_core.storage.studies.outline import Setup, with_every_method


def open_one(session: Session, key: int) -> None:
    session.commit(replace(session.outline, open_key=key))


def add(session: Session, setup: Setup, name: str, results: Iterable[Result] = ()) -> Setup:
    setups = session.outline.setups
    key = max(session.results) + 1  # those of deleted analyses stay taken, for Undo
    added = replace(setup, name=free_name(name, [other.name for other in setups]), key=key)
    session.results[key] = [result.copy() for result in results]
    session.commit(replace(session.outline, setups=(*setups, added)))
    return added


def duplicate(session: Session) -> None:
    name = "Second analysis" if session.setup.name == FIRST_NAME else session.setup.name
    copy = add(session, session.setup, name, filter(None, [session.result]))
    open_one(session, copy.key)
    session.message = f"{quote(copy.name)} is a copy. Change it on the Model page, and press Run."


def rename(session: Session, name: str) -> None:
    taken = [setup.name for setup in session.outline.setups if setup is not session.setup]
    session.change(name=checked_name(name, taken))


def move(session: Session, by: int) -> None:
    setups = list(session.outline.setups)
    at = setups.index(session.setup)
    setups.insert(max(at + by, 0), setups.pop(at))
    session.commit(replace(session.outline, setups=tuple(setups)))


def delete(session: Session) -> None:
    gone = session.setup
    setups = tuple(setup for setup in session.outline.setups if setup is not gone)
    if not setups:
        raise DataError("A study needs at least one analysis.")
    session.commit(replace(session.outline, setups=setups, open_key=setups[0].key))
    session.message = f"Deleted {quote(gone.name)}. Undo brings it back."


def waiting_for_a_run(session: Session) -> list[Setup]:
    return [
        setup
        for setup in session.outline.setups
        if (session.is_stale(setup) or session.result_of(setup) is None)
        and not session.jobs.is_running(run_name(setup.key))
    ]


def run_all(session: Session) -> None:
    for setup in sorted(waiting_for_a_run(session), key=lambda x: x is not session.setup):
        session.run(setup)


def offered_variants(session: Session) -> list[Variant]:
    """Of the open analysis, but for those that the study has."""
    data, choices, settings = session.data, session.choices, session.settings
    if data is None:
        return []
    offered = data.remember(
        "variants",
        (choices, settings),
        lambda: variants(data.table, data.cohort(choices), choices, settings),
    )
    present = [(setup.choices, setup.settings) for setup in session.outline.setups]
    return [variant for variant in offered if (variant.choices, variant.settings) not in present]


def add_variant(session: Session, variant: Variant) -> None:
    base = session.setup
    name = variant.name if base is session.outline.setups[0] else f"{base.name}, {variant.name}"
    setup = replace(base, choices=variant.choices, settings=variant.settings)
    if variant.choices.event != base.choices.event:
        setup = replace(setup, curve_times=(), horizons=())
    session.run(add(session, setup, name))


def earlier_results(session: Session) -> list[Result]:
    """Of the open analysis, the latest first."""
    return session.results[session.setup.key][-2::-1]


def add_earlier(session: Session, result: Result) -> None:
    """As an analysis of its own."""
    settings = with_every_method(result.analysis.settings)
    setup = replace(session.setup, choices=result.analysis.choices, settings=settings)
    add(session, setup, f"{session.setup.name}, earlier", [result])
