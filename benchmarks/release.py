"""The latest release, installed beside this code so that the two can take turns."""

import io
import subprocess
import sys
import tarfile
from pathlib import Path

from annuli.core.installed import ROOT

COMMIT = "375f72f"
USUAL_PLACE = ROOT / ".venv-release"


def python_of(place: Path) -> str:
    """The Python of the release in `place`, which is installed there if it is not yet."""
    if not (place / ".venv/installed").exists():
        print(f"Installing release {COMMIT} in {place}", file=sys.stderr)
        archive = subprocess.run(
            ["git", "archive", COMMIT], cwd=ROOT, capture_output=True, check=True
        )
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(place, filter="data")
        make = ["make", ".venv/installed", f"PYTHON={sys.executable}"]
        subprocess.run(make, cwd=place, check=True, stdout=sys.stderr)
    return str(place.absolute() / ".venv/bin/python")
