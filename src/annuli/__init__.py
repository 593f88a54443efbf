"""From yearly growth rings to the growth appendix of a stock assessment.

The names in `__all__` are the public library; the modules behind them may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from annuli.lee.diagnosis import diagnose_lee
    from annuli.length_at_age.fit import fit_length_at_age
    from annuli.models.mixed import fit_increments
    from annuli.models.reading_error.fit import fit_reading_error
    from annuli.problems import InputError
    from annuli.tagging.fit import fit_tags

__all__ = [
    "InputError",
    "diagnose_lee",
    "fit_increments",
    "fit_length_at_age",
    "fit_reading_error",
    "fit_tags",
]

# Loaded on first use, so that Snakemake can start without pandas.
_MODULES = {
    "InputError": "problems",
    "fit_increments": "models.mixed",
    "fit_length_at_age": "length_at_age.fit",
    "fit_reading_error": "models.reading_error.fit",
    "fit_tags": "tagging.fit",
    "diagnose_lee": "lee.diagnosis",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'annuli' has no attribute {name!r}")
    return getattr(import_module(f"annuli.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
