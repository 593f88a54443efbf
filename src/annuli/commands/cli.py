"""The `annuli` command. Each subcommand imports only what it needs."""

import argparse
import io
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from annuli.core.config import CONFIG_FILE
from annuli.core.installed import ROOT, TEMPLATES, VERSION, workflow_files
from annuli.core.paths import RAW
from annuli.core.problems import InputError, Problem, raise_errors


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # An old console cannot show every user's text.
    options = _parser().parse_args(arguments)
    try:
        return options.run(options)
    except InputError as error:
        print(error, file=sys.stderr)
    except OSError as error:
        print(f"error: {error}", file=sys.stderr)
    return 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="annuli",
        description="Set up, check and audit a growth analysis. `snakemake` runs it.",
    )
    parser.add_argument("--version", action="version", version=f"annuli {VERSION}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    added = {}
    for run in (init, check, verify, archive):
        added[run] = commands.add_parser(run.__name__, help=run.__doc__, description=run.__doc__)
        added[run].set_defaults(run=run)
    added[init].add_argument("folder", metavar="DIR", type=Path, help="created if need be")
    added[init].add_argument("--demo", action="store_true", help="fill it with simulated data")
    for run in (check, verify, archive):
        meaning = "the analysis folder" + " or an archive of it" * (run is verify)
        added[run].add_argument(
            "folder",
            metavar="DIR",
            type=Path,
            nargs="?",
            default=Path(),
            help=f"{meaning} (default: this one)",
        )
    added[verify].add_argument(
        "--recompute", action="store_true", help="also rebuild in a scratch folder and compare"
    )
    added[verify].add_argument(
        "--own-rules",
        action="store_true",
        help="rebuild with the run's own Snakefile and scripts, which can do anything that you can",
    )
    added[verify].add_argument(
        "--second-opinion", action="store_true", help="also refit each mixed model with statsmodels"
    )
    added[archive].add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="default: DIR/annuli-FINGERPRINT.zip"
    )
    return parser


def init(options: argparse.Namespace) -> int:
    """Start an analysis folder."""
    start_folder(options.folder, demo=options.demo)
    if options.demo:
        print(f"Started {options.folder} with simulated data. Run `snakemake` in it.")
    else:
        print(f"Started {options.folder}. Put your files in its data/raw/, name them in its")
        print("config.yaml, and run `annuli check` and `snakemake` there.")
    return 0


def check(options: argparse.Namespace) -> int:
    """Say how the inputs are understood, and what is wrong with them."""
    from annuli.commands.checking import inspect_folder

    text, is_usable = inspect_folder(options.folder)
    print(text)
    return 0 if is_usable else 1


def verify(options: argparse.Namespace) -> int:
    """Audit a finished run. The exit status is 0 only if everything matches."""
    from annuli.running.recomputing import recompute
    from annuli.running.stored import open_run, verify_run
    from annuli.stages.catalogue import table_specs

    with open_run(options.folder) as run:
        audit = verify_run(run)
        print(audit, flush=True)
        if (options.recompute or options.own_rules) and audit.passed:
            print("Rebuilding in a scratch folder...", flush=True)
            keys = {name: spec.key for name, spec in table_specs().items()}
            audit = recompute(run, keys, own_rules=options.own_rules)
            print(audit)
        if options.second_opinion and audit.passed:
            from annuli.commands.second_opinion import second_opinion

            print("Refitting with statsmodels...", flush=True)
            audit = second_opinion(run, partial(print, flush=True))
            print(audit)
    return 0 if audit.passed else 1


def archive(options: argparse.Namespace) -> int:
    """Freeze a finished run as one zip file, an RO-Crate."""
    from annuli.running.archiving import write_archive

    print(f"Wrote {write_archive(options.folder, options.output)}")
    return 0


def start_folder(folder: Path, *, demo: bool = False) -> None:
    """Write the folder's files. If any is there with other content, nothing is written."""
    home = ROOT if demo else TEMPLATES
    starters = [home / CONFIG_FILE, *sorted(home.glob("text/*.md"))]
    sources = {path.relative_to(home).as_posix(): path for path in starters}
    if not (folder / ".gitignore").exists():
        sources[".gitignore"] = TEMPLATES / "gitignore"
    contents = workflow_files() | {name: source.read_bytes() for name, source in sources.items()}
    if demo:
        from annuli.simulation.demo import demo_files

        contents |= {f"{RAW}/{name}": text.encode() for name, text in demo_files().items()}
    raise_errors(
        Problem(
            "This file is already there.", "Choose a new folder, or move it.", str(folder / name)
        )
        for name, content in contents.items()
        if (folder / name).exists() and (folder / name).read_bytes() != content
    )
    (folder / RAW).mkdir(parents=True, exist_ok=True)
    for name, content in contents.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
