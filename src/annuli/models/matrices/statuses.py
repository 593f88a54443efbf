"""Why a model matrix is missing or doubtful. Without a fit it has the fit's status."""

from annuli.models.mixed.statuses import MIXED

LARGE_STEP_ERROR = 0.05

MATRICES = MIXED.extended(
    poor_agreement=(
        "The model matrix differs from the counted one by far more than sampling explains. Look "
        "for typing errors among the suspect increments, or use the empirical matrix."
    ),
    matrix_unconfirmed="No counted matrix shows that this one is sound despite the poor fit.",
    large_step_error=(
        f"A year of the shorter steps misses the yearly matrix by over {LARGE_STEP_ERROR:g} in "
        "some entry. Narrow matrix.bin_width, or lower matrix.steps_per_year. The yearly "
        "matrices are not affected."
    ),
)
