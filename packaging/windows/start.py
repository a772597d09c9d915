"""What BootCox.exe runs: a small window until the app answers, and then the browser."""

import ctypes
import sys
import tkinter
import webbrowser
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from tkinter import ttk

_WINDOWS = ctypes.windll.user32  # type: ignore[attr-defined]
_ERROR_BOX = 0x10 | 0x10000  # MB_ICONERROR | MB_SETFOREGROUND


def open_app(arguments: list[str]) -> str:
    """Returns what went wrong, if anything."""
    # Here, so that the window does not wait for them, and a damaged installation gets a message.
    from bootcox_core.base.errors import DataError
    from bootcox_core.desktop.starting import link_to_app

    files: list[Path | None] = [Path(name) for name in arguments]
    try:
        for file in files or [None]:
            if not webbrowser.open(link := link_to_app(file)):
                return f"Windows could not open a browser. Open this address in one:\n\n{link}"
    except DataError as error:
        return str(error)
    return ""


def show_window_until(opening: Future[str]) -> None:
    _WINDOWS.SetProcessDPIAware()
    window = tkinter.Tk()
    window.withdraw()
    window.title("BootCox")
    window.iconbitmap(Path(__file__).with_name("bootcox.ico"))
    window.resizable(False, False)
    frame = ttk.Frame(window, padding="18p")
    frame.pack()
    ttk.Label(frame, text="BootCox is starting…", font=("Segoe UI", 13)).pack(anchor="w")
    ttk.Label(frame, text="It will open in your browser. Your data stays here.").pack(pady="6p")
    bar = ttk.Progressbar(frame, mode="indeterminate")
    bar.pack(fill="x")
    bar.start(15)
    window.eval("tk::PlaceWindow . center")

    def close_if_done() -> None:
        if opening.done():
            window.destroy()
        else:
            window.after(100, close_if_done)

    window.after(100, close_if_done)
    window.mainloop()


def main() -> None:
    with ThreadPoolExecutor() as pool:
        opening = pool.submit(open_app, sys.argv[1:])
        with suppress(tkinter.TclError):  # BootCox itself needs no window
            show_window_until(opening)
    if error := opening.exception():
        problem = f"BootCox could not start, as its files are damaged. Install it again.\n\n{error}"
    else:
        problem = opening.result()
    if problem:
        _WINDOWS.MessageBoxW(None, problem, "BootCox could not start", _ERROR_BOX)


if __name__ == "__main__":
    main()
