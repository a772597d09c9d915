"""The part of a report that is for its authors, and not to be submitted."""

from collections.abc import Iterator

from bootcox_core.analysis.methods import METHODS
from bootcox_core.analysis.notes import is_advice
from bootcox_core.base.messages import count
from bootcox_core.base.notes import report_lines
from bootcox_core.diagnostics.records import CHECKS, Check
from bootcox_core.report.contents import Contents
from bootcox_core.report.document import Block, Heading, Items, Paragraph, Part
from bootcox_core.report.sections.comparison import further_warnings, warning_checks
from bootcox_core.report.sections.further import check_details
from bootcox_core.report.text.advice import recommendation

_NOT_RUN = "They were not run. Run them, and write the report again."


def open_warnings(contents: Contents) -> list[str]:
    """The notes that ask something of the authors, of every result in the report."""
    lines = list(contents.printed(filter(is_advice, contents.analysis.typed_notes)))
    for result in filter(None, (contents.treatment, *contents.validations)):
        advising = list(filter(is_advice, result.typed_notes))
        lines += map(contents.names.text, report_lines(advising))
    if contents.others:
        lines += [*further_warnings(contents.analyses, contents), *warning_checks(contents)]
    return lines


def advice_part(contents: Contents) -> Iterator[Block]:
    analysis = contents.analysis
    yield Part("For the authors: not to be submitted", letter="A")
    if not analysis.intervals.empty:
        advice, methods = recommendation(analysis), analysis.settings.methods
        absent = " It is not among this report's methods." if advice.method not in methods else ""
        label = METHODS[advice.method].label
        yield Paragraph(advice.reason + absent, f"Interval to report: {label}.")
    if lines := open_warnings(contents):
        yield from (Heading("Warnings", 2), Items(tuple(lines)))
    if contents.diagnostics is None:
        yield Paragraph(_NOT_RUN, "Diagnostics.")
        return
    checks = list(contents.names.diagnostics(contents.diagnostics.without_rows()))
    yield Paragraph(_verdicts(checks), "Diagnostics.")
    for check in checks:
        blocks: list[Block] = []
        if check.next_step not in ("", "Nothing to do."):
            blocks.append(Paragraph(check.next_step, "Next step."))
        if check.status != "warning" or "diagnostics" not in contents.sections:
            blocks += check_details(check)
        if blocks:
            yield from (Heading(check.title, 2), *blocks)


def _verdicts(checks: list[Check]) -> str:
    warned, skipped, failed = (
        [check.title for check in checks if check.status == status]
        for status in ("warning", "not_computed", "failed")
    )
    computed = count(sum(check.is_computed for check in checks), "check")
    text = f"Of {computed}, none warns."
    if warned:
        verb = "warns" if len(warned) == 1 else "warn"
        text = f"Of {computed}, {len(warned)} {verb}: {'; '.join(warned)}."
    unrun = [title for key, title in CHECKS.items() if key not in {check.key for check in checks}]
    for lead, titles in (("Failed", failed), ("Not computed", skipped), ("Not run", unrun)):
        if titles:
            text += f" {lead}: {'; '.join(titles)}."
    return text
