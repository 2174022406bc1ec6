"""`stand_in.py SOCKET ARGUMENTS...` gives the server all that it has, and ends as the fork does."""

import marshal
import os
import socket
import sys


def is_open(number):
    try:
        return bool(os.fstat(number))
    except OSError:
        return False


# MPICH's launcher talks to each rank through an open file beyond the usual three.
files = list(filter(is_open, map(int, os.listdir("/dev/fd"))))  # noqa: PTH208 (pathlib loads slowly)
with socket.socket(socket.AF_UNIX) as server:
    server.connect(sys.argv[1])
    socket.send_fds(server, [b"."], files)
    server.sendall(marshal.dumps((files, sys.argv[2:], dict(os.environ), os.getcwd())))  # noqa: PTH109
    sys.exit(int(server.recv(16)))
