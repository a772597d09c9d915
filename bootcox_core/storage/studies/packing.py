"""The study format: a record of the outline, each result as a saved analysis, and the table."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from bootcox_core.analysis.settings import Settings
from bootcox_core.analysis.study import checked_name
from bootcox_core.base.options import for_storage
from bootcox_core.base.small_counts import checked_min_count
from bootcox_core.base.version import __version__
from bootcox_core.data import DataChoices
from bootcox_core.data.source import Source
from bootcox_core.description.exploring import Lens
from bootcox_core.prediction.hazards import GROUP_NAMES, SCORES
from bootcox_core.report.naming import Naming
from bootcox_core.report.section_names import SECTIONS, TO_SUBMIT, checked_sections
from bootcox_core.storage.analyses.archive import (
    STUDY,
    Reader,
    Record,
    floats,
    packed,
    reporting_damage,
    require,
    text,
    texts,
)
from bootcox_core.storage.analyses.data import read_data, table_bytes, table_notes
from bootcox_core.storage.analyses.summary import read_source, write_source
from bootcox_core.storage.studies.outline import SCALES, Outline, Setup, View, with_every_method
from bootcox_core.treatment.choices import TreatmentChoices

_SECTIONS = ("kind", "format", "versions", "title", "source", "view", "open", "analyses", "data")


@dataclass(frozen=True, eq=False)
class Member:
    """A part of the file. It is named by its content, so one that is shared is stored once."""

    content: bytes
    extension: str

    @cached_property
    def name(self) -> str:
        return hashlib.sha256(self.content).hexdigest() + self.extension


class StoredResult(NamedTuple):
    file: Member
    is_of_table: bool  # False: the study's table was replaced after it was computed


class StoredTable(NamedTuple):
    file: Member
    notes: Record

    @classmethod
    def of(cls, table: pd.DataFrame) -> "StoredTable":
        return cls(Member(table_bytes(table), ".parquet"), table_notes(table))

    def read(self) -> pd.DataFrame:
        with reporting_damage():
            return read_data(self.file.content, self.notes)


@dataclass(frozen=True)
class StoredStudy:
    outline: Outline
    results: Mapping[int, Sequence[StoredResult]]  # by the set-ups' keys; the one to show is last
    source: Source = field(default_factory=Source)
    title: str = ""
    table: StoredTable | None = None

    @property
    def members(self) -> dict[str, bytes]:
        files = [result.file for x in self.outline.setups for result in self.results.get(x.key, ())]
        files += [self.table.file] if self.table else []
        return {file.name: file.content for file in files}

    @property
    def record(self) -> Record:
        outline, view = self.outline, self.outline.view
        record: Record = {
            "versions": {"BootCox": __version__},
            "title": self.title,
            "source": write_source(self.source),
            "view": {
                "level": view.level,
                "methods": list(view.methods),
                "scale": view.scale,
                "labels": dict(view.naming.labels),
                "order": list(view.naming.order),
                "univariable": view.univariable,
                "min_count": view.min_count,
                **({} if view.sections == TO_SUBMIT else {"sections": list(view.sections)}),
            },
            "open": outline.setups.index(outline.setup(outline.open_key)),
            "analyses": [self._write_setup(setup) for setup in outline.setups],
        }
        if self.table is not None:
            record["data"] = {"table": self.table.file.name, **self.table.notes}
        return record

    def _write_setup(self, setup: Setup) -> Record:
        usual = with_every_method(Settings()).to_dict()
        return {
            "name": setup.name,
            "choices": setup.choices.to_dict(),
            "settings": for_storage(setup.settings.to_dict(), usual, ()),
            "accepted": list(setup.accepted) if self.table else [],  # a warning may quote a cell
            "curves_by": setup.curves_by,
            "curve_times": list(setup.curve_times),
            "horizons": list(setup.horizons),
            "score": setup.score,
            "risk_groups": setup.risk_groups,
            **({"treatment": setup.treatment.to_dict()} if setup.treatment else {}),
            "lens": setup.lens.to_dict(),
            "reported": [lens.to_dict() for lens in setup.reported],
            "curve_tests": setup.curve_tests,
            "results": [
                {"file": result.file.name, "of_this_table": result.is_of_table}
                for result in self.results.get(setup.key, ())
            ],
        }

    def to_bytes(self) -> bytes:
        return packed(STUDY, self.record, self.members)


def unpack(content: bytes) -> StoredStudy:
    with reporting_damage():
        file = Reader(content, STUDY)
        record = file.record
        file.require_known(record, _SECTIONS)
        setups: list[Setup] = []
        for key, saved in enumerate(record["analyses"]):
            name = checked_name(saved["name"], [setup.name for setup in setups])
            setups.append(replace(_read_setup(saved, file), name=name, key=key))
        require(record["open"] in range(len(setups)))
        results = {
            key: [
                StoredResult(Member(file.member(x["file"]), ".bootcox"), bool(x["of_this_table"]))
                for x in saved["results"]
            ]
            for key, saved in enumerate(record["analyses"])
        }
        table = None
        if data := record.get("data"):
            table = StoredTable(Member(file.member(data.pop("table")), ".parquet"), data)
        outline = Outline(tuple(setups), _read_view(record["view"], file), record["open"])
        source = read_source(record["source"], file)
        return StoredStudy(outline, results, source, text(record["title"]), table)


def _read_view(record: Record, file: Reader) -> View:
    shown = file.options(Settings, {"level": record["level"], "methods": record["methods"]})
    file.require_known([record["scale"]], SCALES)
    naming = Naming(record["labels"], texts(record["order"]))
    alone, least = bool(record["univariable"]), checked_min_count(record.get("min_count"))
    sections = texts(record.get("sections", list(TO_SUBMIT)))
    file.require_known(sections, SECTIONS)
    chosen = checked_sections(sections)
    return View(shown.level, shown.methods, record["scale"], naming, alone, least, chosen)


def _read_setup(record: Record, file: Reader) -> Setup:
    file.require_known([record["score"]], SCORES)
    require(record["risk_groups"] in GROUP_NAMES)
    return Setup(
        choices=file.options(DataChoices, record["choices"]),
        settings=with_every_method(file.options(Settings, record["settings"])),
        accepted=texts(record["accepted"]),
        curves_by=record["curves_by"] and text(record["curves_by"]),
        curve_times=tuple(floats(record["curve_times"]).tolist()),
        horizons=tuple(floats(record["horizons"]).tolist()),
        score=record["score"],
        risk_groups=record["risk_groups"],
        lens=file.options(Lens, record.get("lens", {})),
        reported=tuple(file.options(Lens, lens) for lens in record.get("reported", ())),
        curve_tests=bool(record.get("curve_tests")),
        treatment=file.options(TreatmentChoices, x) if (x := record.get("treatment")) else None,
    )
