"""The `bootcox` command."""

import sys

import typer

from bootcox_core.base.errors import DataError
from bootcox_core.commands.analyze import analyze_command
from bootcox_core.commands.app import app_command
from bootcox_core.commands.report import report_command
from bootcox_core.commands.simulate import simulate_command
from bootcox_core.commands.terminal import plain

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
app.callback(invoke_without_command=True)(app_command)
app.command("analyze")(analyze_command)
app.command("report")(report_command)
app.command("simulate")(simulate_command)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A pipe on Windows would otherwise use a code page that lacks λ or the user's letters.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="replace")
    try:
        app(prog_name="bootcox")
    except DataError as error:
        print(f"Error: {plain(error)}", file=sys.stderr)
        sys.exit(2)
