"""The `geocov` process: settings that a library must not make, and then the command line."""

import gc
import io
import os
import signal
import sys
from typing import NoReturn

from geocov.process import PROCESS


def main() -> NoReturn:
    PROCESS.is_command = True
    # geocov does no linear algebra, and BLAS's idle threads spin on the cores that it needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make only objects that stay alive, and collecting among them takes a tenth of a run.
    gc.set_threshold(200_000)
    # Termination then cleans up as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Windows gives a pipe or a file a code page, which few stations' names fit.
    encoding = "utf-8" if os.name == "nt" and not os.environ.get("PYTHONIOENCODING") else None
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    try:
        from geocov.cli.main import run

        status = run(sys.argv[1:])
    except KeyboardInterrupt:
        status = 1
    gc.freeze()  # spares the last collection
    sys.exit(status)


if __name__ == "__main__":
    main()
