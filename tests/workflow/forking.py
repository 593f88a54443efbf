"""A stand-in for Python that starts at once, as a fork of one that holds the slow imports.

A run starts twenty jobs, and each would spend most of a second on its imports. Under the stand-in
Snakemake and the scripts do all else as usual. The demo, and tests that kill a run or give it an
environment of their own, use the real Python.
"""

import json
import os
import runpy
import signal
import socket
import subprocess
import sys
import traceback
from functools import cache
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages
from tempfile import TemporaryDirectory
from threading import Thread

CAN_FORK = sys.platform == "linux"
SLOW_IMPORTS = """
    pandas pyarrow.compute pyarrow.csv pyarrow.parquet scipy.linalg scipy.optimize scipy.special
    matplotlib.figure matplotlib.backends.backend_agg matplotlib.backends.backend_svg
    jinja2 jsonschema xlsxwriter snakemake.api snakemake.workflow snakemake.executors.local
"""
LIBRARY = ("core", "reading", "survey", "models", "report", "stages")
# It hands its arguments, folder, environment and streams to the server, and ends as the fork does.
STAND_IN = """\
#!{python} -S
import json, os, socket, sys

with socket.socket(socket.AF_UNIX) as link:
    link.connect(sys.argv[0] + ".socket")
    socket.send_fds(link, [b" "], [0, 1, 2])
    link.sendall(json.dumps([sys.argv, os.getcwd(), dict(os.environ)]).encode() + b"\\n")
    sys.exit(int(link.recv(16) or 1))
"""


def quick_python():
    """The stand-in's path. It takes a script, or `-m` and a module."""
    return _server()[0]


@cache
def _server():
    home = TemporaryDirectory()
    stand_in = Path(home.name, "python")
    stand_in.write_text(STAND_IN.format(python=os.path.realpath(sys.executable)))
    stand_in.chmod(0o700)
    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    server = subprocess.Popen(
        [sys.executable, "-P", __file__, stand_in],
        env=os.environ | one_thread | {"ARROW_DEFAULT_MEMORY_POOL": "system"},
        **dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE),
    )
    server.stdout.readline()
    return str(stand_in), server, home


def _serve(stand_in):
    import gc

    from snakemake.cli import get_argument_parser

    get_argument_parser()  # This imports the plugins.
    for name in SLOW_IMPORTS.split():
        import_module(name)
    for package in map(import_module, (f"annuli.{name}" for name in LIBRARY)):
        for found in walk_packages(package.__path__, f"{package.__name__}."):
            import_module(found.name)
    gc.freeze()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    Thread(target=lambda: (os.read(0, 1), os._exit(0)), daemon=True).start()  # Ends with the tests.
    with socket.create_server(f"{stand_in}.socket", family=socket.AF_UNIX) as listener:
        print(flush=True)
        while True:
            with listener.accept()[0] as link:
                if not os.fork():
                    _attend(link)


def _attend(link):
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    signal.alarm(900)
    for number, stream in enumerate(socket.recv_fds(link, 1, 3)[1]):
        os.dup2(stream, number)
    request = json.loads(link.makefile().readline())
    if not (child := os.fork()):
        os._exit(_status_of(*request))
    link.sendall(b"%d" % os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
    os._exit(0)


def _status_of(command, folder, environment):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.executable, *arguments = (word for word in command if word != "-P")
    try:
        if arguments[0] == "-m":
            sys.argv = arguments[1:]
            runpy.run_module(arguments[1], run_name="__main__")
        else:
            runpy.run_path(arguments[0], run_name="__main__")
    except SystemExit as ending:
        if isinstance(ending.code, str):
            print(ending.code, file=sys.stderr)
        return int(bool(ending.code))
    except BaseException:
        traceback.print_exc()
        return 1
    finally:
        sys.stdout.flush()
    return 0


if __name__ == "__main__":
    _serve(sys.argv[1])
