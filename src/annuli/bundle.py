"""Where the workflow's own files are: in the checkout, or else inside the installed package."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
_CHECKOUT = PACKAGE.parents[1]
ROOT = _CHECKOUT if PACKAGE.parent.name == "src" else PACKAGE / "bundled"
WORKFLOW = ROOT / "workflow"


def snakefile() -> str:
    """The path that an analysis folder's Snakefile includes."""
    return (ROOT / "Snakefile").as_posix()
