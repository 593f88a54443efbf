"""Why an export is not written."""

from annuli.core.statuses import Statuses, Use, allows
from annuli.models.matrices.straight_line import GrowthMatrix
from annuli.stages.exports.sources import Estimate, Transitions

EXPORTS = Statuses(
    no_estimate="There is no estimate to export. See $table.csv.",
    too_few_bins=(
        "The sizes sampled fill under three bins below the plus group. Narrow matrix.bin_width, "
        "or raise matrix.plus_group."
    ),
    no_known_size=(
        "Stock Synthesis needs a size at a known age, which increments do not give. For its file, "
        "set exports.known_size, as in {age: 2, size: 40}."
    ),
    no_size_for_it="exports.known_size.size has no entry for it. Add one for $keys.",
    size_beyond_Linf=(
        "exports.known_size.size is not below Linf, which is $Linf. Give a young animal's size, "
        "in that unit."
    ),
    unknown_unit=(
        "Sizes in $unit cannot be converted to cm. Set measure.unit to mm, cm, m, um or in."
    ),
    not_a_line=(
        "Growth is far from a straight line in size, which misses it by up to $gap at common "
        "sizes. Prefer a program that takes the matrix itself, or test how much this matters."
    ),
)


class Withheld(Exception):
    """An export is not written."""

    def __init__(self, status: str, remedy: str) -> None:
        super().__init__(status)
        self.status, self.remedy = status, remedy

    @classmethod
    def because(cls, status: str, **details: object) -> "Withheld":
        return cls(status, EXPORTS.remedy(status, **details))


def sound_matrix(transitions: Transitions) -> GrowthMatrix:
    """Raises Withheld."""
    require(transitions, Use.MATRIX, exists=transitions.matrix is not None)
    assert transitions.matrix is not None
    return transitions.matrix


def require(estimate: Estimate, use: Use, *, exists: bool) -> None:
    """Raises Withheld unless the estimate exists and its flags allow that use."""
    against = [flag for flag in estimate.doubts if not allows(flag, use)]
    if reasons := against or (not exists and estimate.doubts):
        raise Withheld(reasons[0], estimate.remedy)
    if not exists:
        raise Withheld.because("no_estimate", table=estimate.table)
