"""The settings that turn out to have no effect only once the data sets are fitted.

Those that the config alone shows to have none are in `core/settings/effects.py`.
"""

from collections.abc import Iterator, Mapping, Sequence

from annuli.core.problems import Problem
from annuli.core.settings.analysis import Settings
from annuli.stages.recommendation.answers import Answer


def unmatched(settings: Settings, answers: Sequence[Answer]) -> Iterator[Problem]:
    """With rings, every size is used, and planning the groups has checked the names."""
    if settings.rings or not answers:
        return
    used = {size for answer in answers for size in answer.at_size.get("size", ())}
    if settings.sizes and used.isdisjoint(settings.sizes) and not settings.weights:
        yield Problem("`sizes` has no effect, since no data set uses any of them.", "Remove it.")
    names = {name for answer in answers for name in answer.names}
    known = settings.exports.known_size
    by_name = {
        "matrix.plus_group": settings.matrix.plus_group,
        "exports.known_size.size": known and known.size,
    }
    for key, given in by_name.items():
        for name in sorted(set(given) - names) if isinstance(given, Mapping) else ():
            message = f"`{key}` has no effect for {name!r}, which is no data set or group."
            yield Problem(message, "Correct the name.")
