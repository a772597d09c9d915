"""The Home page. `bootcox` serves it, and so does `streamlit run app.py`."""

from bootcox_core.dashboard.components.page import page
from bootcox_core.dashboard.home import handed_file, recent, start

with page("Home", "Confidence intervals for Cox models after lasso selection.") as session:
    handed_file.open_handed_file(session)
    start.show_steps()
    start.show_start(session)
    recent.show_recent(session)
    start.show_small_print(session)
