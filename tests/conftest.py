from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """Public data and reference answers, which are kept beside the checkout."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the public data and reference answers are not in ../shared")
    return SHARED
