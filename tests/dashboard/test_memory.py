import gc
import weakref

from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.jobs import Jobs
from tests.dashboard.driving import example_session, open_page, switch_to


class Leftover:
    def __init__(self):
        self.itself = self


def test_a_job_first_frees_what_earlier_runs_left_in_cycles():
    gc.disable()
    try:
        leftover = weakref.ref(Leftover())
        assert leftover() is not None
        jobs = Jobs()
        job = jobs.start("check", "Check", lambda _: leftover() is None)
        assert job.wait(240) and job.result is True
    finally:
        gc.enable()


def test_a_replaced_file_leaves_memory():
    session = example_session("veterans")
    first = weakref.ref(session.data)
    app = switch_to(open_page("Data", session), "Model")
    session.load(Dataset.from_example("gbsg2"))
    for title in ("Data", "Model", "Data"):
        app = switch_to(app, title)
    gc.collect()
    assert first() is None
