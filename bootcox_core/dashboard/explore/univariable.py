"""Each variable's hazard ratio alone, among the analysed patients."""

from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from bootcox_core.base import formatting
from bootcox_core.dashboard.components.progress import show_job
from bootcox_core.dashboard.components.tables import show_printed, show_table
from bootcox_core.dashboard.components.widgets import download_result, link_to
from bootcox_core.dashboard.state.presentation import (
    contents_of,
    named,
)
from bootcox_core.dashboard.state.session import Session
from bootcox_core.description.univariable import univariable
from bootcox_core.report.masking import masked_contents
from bootcox_core.report.sections.description import LACKING
from bootcox_core.report.tables.outcomes import (
    univariable_journal,
)
from bootcox_core.report.writers.spreadsheet import safe_csv

_EVERY_FIT = "univariable fits"  # the job
_MOST_SHOWN = 200


def show_univariable(session: Session, *_: object) -> None:
    if session.analysis is None or session.stale:
        st.info("These are of the model's patients and variables, so they come with a run.")
        link_to("Model", "Go to Model")
        return
    contents = masked_contents(contents_of(session))
    analysis, description = contents.analysis, contents.described
    if description is None:
        st.info(LACKING, icon=":material/info:")
        return
    products = sum(
        len(interaction.products) for interaction in analysis.summary.shapes.interactions
    )
    if analysis.rows is not None and len(description.fits) + products < len(analysis.terms):
        _show_every_fit(session)
    elif len(description.fits):
        show_printed(
            univariable_journal(analysis, contents.naming, description, contents.per_sd).table()
        )


def _show_every_fit(session: Session) -> None:
    """For more variables than a report lists."""
    analysis = session.complete
    name = f"{_EVERY_FIT} {analysis.settings.level}"
    if session.jobs.get(name) is None and name not in session.derived:
        work = partial(univariable, analysis)
        session.derive(name, "Univariable fits", lambda job: work(progress=job.report))
    if show_job(session, name):
        return
    if name not in session.derived:
        st.button("Fit them", on_click=session.jobs.discard, args=(name,))
        return
    fits, terms = session.derived[name], named(session, analysis).terms
    fits = fits.assign(term=fits["term"].map(dict(zip(analysis.terms, terms, strict=True))))
    fits = fits.sort_values("p_value", kind="stable")
    sign, level = analysis.ratio_sign, formatting.percent(analysis.settings.level)
    shown = [
        (
            fit.term,
            formatting.interval(fit.estimate, fit.lower, fit.upper),
            *map(formatting.p_value, (fit.p_value, fit.fdr_p_value)),
        )
        for fit in fits.head(_MOST_SHOWN).itertuples()
    ]
    st.caption(
        f"The {len(shown):,} smallest p-values of {len(fits):,} terms, each variable fitted alone. "
        "FDR P allows for the false discovery rate among all variables. These fits describe: "
        "choosing candidates by them would spoil every interval."
    )
    show_table(pd.DataFrame(shown, columns=["Term", f"{sign} ({level} CI)", "P", "FDR P"]))
    with np.errstate(over="ignore"):
        ratios = np.exp(fits[["estimate", "lower", "upper"]]).to_numpy().T
    columns = [fits["term"].to_numpy(), *ratios, *fits[["p_value", "fdr_p_value"]].to_numpy().T]
    header = ["Term", sign, f"Lower {level}", f"Upper {level}", "P", "FDR P"]
    table = pd.DataFrame(dict(zip(header, columns, strict=True)))
    download_result("All of them (CSV)", "univariable.csv", partial(safe_csv, table))
