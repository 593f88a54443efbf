"""The studies and their jobs. The Snakefile imports this, so it needs only the standard library.

To add a study, write `studies/<name>.py` with a `STUDY` and give it a line here.
"""

# In the report's order. A study's replicates are dealt out among its batches, so the number of
# batches changes how long a job takes and never a result.
BATCH_COUNTS = {
    "hart_chute": 4,
    "single_increment": 1,
    "assessment_appendix": 1,
    "vaughan_burton": 2,
    "lee_by_age": 1,
    "lee_verdicts": 3,
    "tag_estimators": 2,
    "reading_error": 4,
    "stations": 4,
    "prediction": 1,
    "goodness_of_fit": 2,
    "aged_tows": 2,
    "aged_years": 2,
    "tag_designs": 2,
    "tag_outliers": 2,
    "growth_trends": 2,
    "years": 2,
    "misread_rings": 4,
    "true_rings": 2,
    "joint": 4,
    "periods": 4,
    "mean_size": 2,
    "small_groups": 2,
    "young_groups": 2,
    "old_shells": 2,
    "slow_years": 2,
    "diagnostics": 2,
    "corrected_matrix": 2,
    "weight": 2,
    "raising": 2,
    "departures": 4,
    "places": 4,
}


def batches() -> list[tuple[str, int]]:
    """Every job, as a study and a batch number from 0."""
    return [(study, batch) for study, count in BATCH_COUNTS.items() for batch in range(count)]
