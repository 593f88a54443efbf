"""From yearly growth rings to the growth appendix of a stock assessment.

The names in `__all__` are the public library; the modules behind them may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from annuli.core.problems import InputError
    from annuli.models.joint.fit import fit_joint
    from annuli.models.joint.reading_error import fit_reading_error
    from annuli.models.lee.diagnosis import diagnose_lee
    from annuli.models.length_at_age.fit import fit_length_at_age
    from annuli.models.mixed.fit import fit_increments
    from annuli.models.tagging.fit import fit_tags

__all__ = [
    "InputError",
    "diagnose_lee",
    "fit_increments",
    "fit_joint",
    "fit_length_at_age",
    "fit_reading_error",
    "fit_tags",
]

# Loaded on first use, so that Snakemake can start without pandas.
_MODULES = {
    "InputError": "annuli.core.problems",
    "fit_increments": "annuli.models.mixed.fit",
    "fit_joint": "annuli.models.joint.fit",
    "fit_length_at_age": "annuli.models.length_at_age.fit",
    "fit_reading_error": "annuli.models.joint.reading_error",
    "fit_tags": "annuli.models.tagging.fit",
    "diagnose_lee": "annuli.models.lee.diagnosis",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'annuli' has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return __all__
