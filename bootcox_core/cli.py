"""The `bootcox` command."""

import os
import sys
from contextlib import suppress
from typing import NoReturn

import typer

from bootcox_core.base.errors import OUT_OF_MEMORY, DataError
from bootcox_core.commands.analyze import analyze_command
from bootcox_core.commands.app import app_command
from bootcox_core.commands.explore import explore_command
from bootcox_core.commands.inspect import inspect_command
from bootcox_core.commands.prediction import predict_command, validate_command
from bootcox_core.commands.report import report_command
from bootcox_core.commands.simulate import simulate_command
from bootcox_core.commands.terminal import plain

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
app.callback(invoke_without_command=True)(app_command)
app.command("analyze")(analyze_command)
app.command("inspect")(inspect_command)
app.command("explore")(explore_command)
app.command("predict")(predict_command)
app.command("validate")(validate_command)
app.command("report")(report_command)
app.command("simulate")(simulate_command)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A pipe on Windows would otherwise use a code page that lacks λ or the user's letters.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="replace")
    try:
        try:
            app(prog_name="bootcox")
        finally:
            sys.stdout.flush()
    except DataError as error:
        _fail(plain(error))
    except MemoryError:
        _fail(OUT_OF_MEMORY)
    except KeyboardInterrupt:
        sys.exit(130)
    except OSError as error:
        # Python would try to flush the rest again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            sys.exit(1)
        action = f"use {plain(error.filename)}" if error.filename else "write the output"
        _fail(f"Cannot {action}: {error.strerror or error}.")


def _fail(message: str) -> NoReturn:
    with suppress(OSError):
        print(f"Error: {message}", file=sys.stderr)
    sys.exit(2)
