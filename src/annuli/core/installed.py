"""Where the workflow's own files are: in the checkout, or else inside the installed package."""

from pathlib import Path

# Here and not in the metadata, which a checkout's install keeps from before an update.
VERSION = "0.4.0"
PACKAGE = Path(__file__).resolve().parents[1]
_CHECKOUT = PACKAGE.parents[1]
ROOT = _CHECKOUT if PACKAGE.parent.name == "src" else PACKAGE / "bundled"
WORKFLOW = ROOT / "workflow"
TEMPLATES = PACKAGE / "templates"


def workflow_files() -> dict[str, bytes]:
    """The files that let `snakemake` run in a folder."""
    profiles = {
        path.relative_to(ROOT).as_posix(): path for path in sorted(ROOT.glob("profiles/*/*"))
    }
    sources = {"Snakefile": TEMPLATES / "Snakefile", **profiles}
    return {name: source.read_bytes() for name, source in sources.items()}


def has_own_rules(folder: str | Path) -> bool:
    """Whether an analysis folder has a Snakefile other than annuli's."""
    stock = [(home / "Snakefile").read_bytes().split() for home in (TEMPLATES, ROOT)]
    found = (Path(folder, name) for name in ("Snakefile", "workflow/Snakefile"))
    return any(path.is_file() and path.read_bytes().split() not in stock for path in found)
