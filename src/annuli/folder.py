"""Start an analysis folder."""

from pathlib import Path

from annuli.bundle import PACKAGE, ROOT
from annuli.config import CONFIG_FILE
from annuli.layout import RAW
from annuli.problems import Problem, raise_errors

_TEMPLATES = PACKAGE / "templates"


def workflow_files() -> dict[str, Path]:
    """The files that let `snakemake` run in a folder, and where each is copied from."""
    profiles = {
        path.relative_to(ROOT).as_posix(): path for path in sorted(ROOT.glob("profiles/*/*"))
    }
    return {"Snakefile": _TEMPLATES / "Snakefile", **profiles}


def start_folder(folder: Path, *, demo: bool = False) -> None:
    """Write the folder's files. If any is there with other content, nothing is written."""
    sources = workflow_files() | {CONFIG_FILE: (ROOT if demo else _TEMPLATES) / CONFIG_FILE}
    if not (folder / ".gitignore").exists():
        sources[".gitignore"] = _TEMPLATES / "gitignore"
    contents = {name: source.read_bytes() for name, source in sources.items()}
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
