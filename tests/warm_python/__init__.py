"""A stand-in for `python` that has the large libraries and the main kernel loaded already.

A new process spends most of two seconds on loading NumPy, numba and SciPy, and the tests start
some hundreds. So one server loads them, and forks whenever the stand-in is called:

    test -> mpirun -> stand_in.py ...(arguments, variables, open files)...> server.py -> fork

The fork starts MPI and runs the whole program. But signals to the stand-in do not reach it, and the
libraries have read their settings long before. A test of signals, of imports, of such settings or
of the kernels' cache needs the real `sys.executable`. With FRESH_PYTHON=1 in the environment, all
tests get that.
"""

import atexit
import functools
import os
import shlex
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).parent
ENVIRONMENT = dict(os.environ)
"""As it is before any test changes it."""
SCRIPT = """\
#!/bin/sh
[ "$1" = -c ] && exec {python} "$@"
exec {python} -I -S {stand_in} {address} "$@"
"""


@functools.cache
def warm_python():
    """The stand-in's path. The first call starts the server, which ends with this process."""
    if ENVIRONMENT.get("FRESH_PYTHON"):
        return sys.executable
    home = tempfile.TemporaryDirectory()
    address, script = Path(home.name, "socket"), Path(home.name, "python")
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(str(address))
        listener.listen()
        server = subprocess.Popen(
            [sys.executable, HERE / "server.py", str(listener.fileno())],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            pass_fds=[listener.fileno()],
            env=ENVIRONMENT,
            cwd=home.name,
        )
    atexit.register(home.cleanup)
    atexit.register(server.communicate)
    words = {"python": sys.executable, "stand_in": HERE / "stand_in.py", "address": address}
    script.write_text(SCRIPT.format_map({k: shlex.quote(str(x)) for k, x in words.items()}))
    script.chmod(0o755)
    return str(script)
