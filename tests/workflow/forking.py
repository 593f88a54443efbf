"""Run commands in forks of a Python that holds the slow imports, which saves seconds each time.

That Python holds the library too, but each run still loads the workflow and patches Snakemake
itself. The demo, and tests with an environment of their own, start a new Python.
"""

import json
import os
import runpy
import signal
import subprocess
import sys
from functools import cache
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages
from tempfile import TemporaryDirectory

CAN_FORK = sys.platform == "linux"
SLOW_IMPORTS = """
    pandas pyarrow.compute pyarrow.csv pyarrow.parquet scipy.linalg scipy.optimize scipy.special
    matplotlib.figure matplotlib.backends.backend_agg matplotlib.backends.backend_svg
    jinja2 jsonschema xlsxwriter snakemake.api snakemake.workflow snakemake.executors.local
"""
LIBRARY = ("core", "reading", "survey", "models", "report", "stages")


def forked(module, arguments, folder, meanwhile=None):
    """As `python -m`. `meanwhile` is given the id of the run's process group."""
    server = _server()
    with TemporaryDirectory() as scratch:
        output = Path(scratch, "output")
        request = [module, arguments, str(folder), str(output)]
        print(json.dumps(request), file=server.stdin, flush=True)
        group = int(server.stdout.readline())
        try:
            if meanwhile:
                meanwhile(group)
        finally:
            status = int(server.stdout.readline())
        return subprocess.CompletedProcess(arguments, status, output.read_text("utf-8"))


@cache
def _server():
    pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    env = os.environ | one_thread | {"ARROW_DEFAULT_MEMORY_POOL": "system"}
    return subprocess.Popen([sys.executable, "-P", __file__], text=True, env=env, **pipes)


def _status(child):
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def _fork_rebuilds():
    """For the Snakemake that `annuli verify --recompute` starts."""
    usual = subprocess.run

    def run(command, **options):
        if command[1:3] != ["-m", "snakemake"]:
            return usual(command, **options)
        output = Path(options["cwd"]).with_name("output")
        if not (child := os.fork()):
            try:
                _become("snakemake", [*command[3:], "--cores", "1"], options["cwd"], output)
            except SystemExit as ending:
                os._exit(ending.code or 0)  # The scratch folder is the parent's to remove.
        return subprocess.CompletedProcess(command, _status(child), "", output.read_text("utf-8"))

    subprocess.run = run


def _become(module, arguments, folder, output):
    signal.alarm(900)
    os.chdir(folder)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(os.open(output, os.O_WRONLY | os.O_CREAT), 1)
    os.dup2(1, 2)
    if module == "annuli":
        _fork_rebuilds()
    sys.argv[1:] = arguments
    runpy.run_module(module, run_name="__main__")
    sys.exit()


def _serve():
    import gc

    from snakemake.cli import get_argument_parser

    get_argument_parser()  # This imports the plugins.
    for name in SLOW_IMPORTS.split():
        import_module(name)
    for package in map(import_module, (f"annuli.{name}" for name in LIBRARY)):
        for found in walk_packages(package.__path__, f"{package.__name__}."):
            import_module(found.name)
    gc.freeze()
    for line in sys.stdin:
        module, arguments, folder, output = json.loads(line)
        if child := os.fork():
            print(child, flush=True)
            print(_status(child), flush=True)
            continue
        os.setsid()
        _become(module, arguments, folder, output)


if __name__ == "__main__":
    _serve()
