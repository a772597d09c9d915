"""Kept work outlasts a crash, a full disk, damage and a second tab."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from bootcox_core import DataError
from bootcox_core.base import writing
from bootcox_core.dashboard.state import owner
from bootcox_core.dashboard.state.dataset import Dataset, Upload
from bootcox_core.dashboard.state.opening import open_file, resume
from bootcox_core.dashboard.state.session import Session
from bootcox_core.storage.studies.shelf import Shelf
from tests.dashboard.driving import PATIENCE, open_page, rerun, session_of, text_of
from tests.study.test_file import FIXTURE

# It dies as kill -9 would end it, with the file that it has come to written but not in place.
DYING = """
import os, sys
from pathlib import Path
from bootcox_core.base import writing
left = int(sys.argv[2])
def fsync(_):
    global left
    if (left := left - 1) < 0:
        os._exit(9)
os.fsync = fsync
"""


def kept(session):
    session.keep()
    assert session.autosave.wait(PATIENCE)
    return session


def resumed(shelf, at=0):
    session = Session()
    session.shelf = shelf
    resume(session, shelf, shelf.listing()[at].id)
    return session


def content(session):
    results = [session.result_of(setup) for setup in session.outline.setups]
    return session.outline, len(session.data.table), [x and x.analysis.selected for x in results]


@pytest.fixture
def session(tmp_path):
    session = Session()
    session.shelf = Shelf(tmp_path / "studies")
    session.shelf.want(True)
    open_file(session, Upload("a.bootcox", FIXTURE.read_bytes()))
    return kept(session)


def files(session):
    return sorted(session.shelf.folder.glob("*/*"))


def test_it_resumes_whole_and_only_its_owner_can_read_it(session):
    session.change(exclude="chemo", level=0.8, accepted=("A warning.",))
    again = resumed(kept(session).shelf)
    assert content(again) == content(session) and not again.is_unsaved
    assert again.source == session.source and again.source.digest
    before = {path: path.stat().st_mtime_ns for path in files(session)}
    kept(again)
    assert {path: path.stat().st_mtime_ns for path in files(session)} == before
    paths = [session.shelf.folder, *session.shelf.folder.rglob("*")]
    assert os.name == "nt" or not any(path.stat().st_mode & 0o077 for path in paths)


def test_nothing_is_written_before_the_user_agrees(tmp_path):
    session = Session()
    session.shelf = Shelf(tmp_path / "studies")
    open_file(session, Upload("a.bootcox", FIXTURE.read_bytes()))
    session.change(seed=3)
    app = open_page("Home", kept(session))
    assert not list(tmp_path.iterdir()) and "Unsaved work" in text_of(app)
    assert "Keep your work" not in text_of(rerun(app.button("keep-no").click()))
    assert not files(kept(session))
    rerun(app.toggle("keeping").set_value(True))
    assert files(kept(session)) and "Kept on this computer" in text_of(rerun(app))
    rerun(app.button(f"delete-{session.autosave.place.id}").click())
    assert not files(kept(session)) and session_of(app).data is None


@pytest.mark.slow
@pytest.mark.parametrize("whole_files", [1, 2, 3])
def test_a_kill_during_a_write_loses_nothing_that_was_kept(session, whole_files):
    code = f"""{DYING}
from dataclasses import replace
from bootcox_core.storage.studies.packing import StoredTable
from bootcox_core.storage.studies.shelf import Shelf
shelf = Shelf(Path(sys.argv[1]))
study, place, _ = shelf.read(shelf.listing()[0].id)
shelf.write(replace(study, table=StoredTable.of(study.table.read()[:99])), place)
"""
    count, folder = len(files(session)), session.shelf.folder
    assert subprocess.run([sys.executable, "-c", code, folder, f"{whole_files}"]).returncode == 9
    assert list(folder.rglob("*.part"))
    again = resumed(session.shelf)
    # Two copies of the table come first, and then the record that names it.
    assert content(again) == (
        content(session)[0],
        99 if whole_files > 2 else 300,
        content(session)[2],
    )
    assert "stopped while it kept a change" in str(again.message)
    assert len(files(session)) == count


def test_the_draft_of_a_killed_save_goes_with_the_next_save(tmp_path):
    code = f"{DYING}writing.write_whole(sys.argv[1], b'rows')"
    target = tmp_path / "a.bootcox"
    target.write_bytes(b"whole")
    assert subprocess.run([sys.executable, "-c", code, target, "0"]).returncode == 9
    assert target.read_bytes() == b"whole" and len(list(tmp_path.iterdir())) == 2
    writing.write_whole(tmp_path / "b.csv", b"")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.bootcox", "b.csv"]


@pytest.mark.slow
@pytest.mark.parametrize("room_for", [0, 1])
def test_a_full_disk_is_reported_and_leaves_what_was_kept(session, room_for, monkeypatch):
    before, names, room = content(session), files(session), iter(range(room_for))

    def fsync(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as full:
        full.setattr(os, "fsync", fsync)
        session.commit(session.outline, Dataset("half", session.data.table[:150]))
        app = open_page("Home", kept(session))
    assert "could not be kept: no space left on device" in text_of(app) and session.is_unsaved
    assert files(session) == names and content(resumed(session.shelf)) == before
    rerun(app.button("keep-again").click())
    assert len(resumed(kept(session).shelf).data.table) == 150 and not session.is_unsaved


def test_any_damaged_file_is_restored_from_its_copy(session):
    for at, path in enumerate(files(session)):
        whole = path.read_bytes()
        damage = (whole[: len(whole) // 2], whole[:-9] + b"x" + whole[-8:], None)[at % 3]
        path.write_bytes(damage) if damage else path.unlink()
        _, _, said = session.shelf.read(session.autosave.place.id)
        assert "restored from its copy" in said[0] and path.read_bytes() == whole
    assert content(resumed(session.shelf)) == content(session)


def damage_both(session, pattern):
    for path in session.shelf.folder.glob(f"*/{pattern}*"):
        path.write_bytes(b"damaged")


def test_damage_to_both_copies_costs_only_that_part(session):
    damage_both(session, "*.parquet")
    again = resumed(session.shelf)
    assert "Load the data file again" in str(again.message) and again.results[0]
    damage_both(session, "*.bootcox")
    again = resumed(session.shelf)
    assert "run it again" in str(again.message) and again.outline == session.outline
    damage_both(session, "record")
    with pytest.raises(DataError, match="both damaged"):
        resumed(session.shelf)
    session.change(seed=5)  # the tab that is still open has it all
    assert content(resumed(kept(session).shelf)) == content(session)


def test_two_tabs_on_one_study_each_keep_their_work(session):
    other = resumed(session.shelf)
    for tab, seed in ((session, 1), (other, 2), (session, 3), (other, 4)):
        tab.change(seed=seed)
        kept(tab)
    assert [resumed(session.shelf, at).settings.seed for at in (0, 1)] == [4, 3]
    assert "in another tab" in text_of(open_page("Home", other)) and not session.autosave.notice


def test_only_the_launchers_secret_opens_the_shelf(monkeypatch):
    monkeypatch.setattr(owner, "_secret", None)
    assert owner.shelf_for("") is None
    secret = owner.new_secret()
    assert owner.shelf_for(secret).folder.parent == Path(os.environ["BOOTCOX_DATA_FOLDER"])
    assert [owner.shelf_for(x) for x in ("", secret[:-1], "0" * 64)] == [None] * 3
