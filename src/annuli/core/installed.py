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
