"""Every study, under the name that `plan.BATCH_COUNTS` gives its jobs."""

from annuli.validation.studies import (
    aged_tows,
    assessment_appendix,
    corrected_matrix,
    goodness_of_fit,
    growth_trends,
    hart_chute,
    joint,
    lee_by_age,
    lee_verdicts,
    misread_rings,
    periods,
    prediction,
    reading_error,
    single_increment,
    small_groups,
    stations,
    tag_estimators,
    tag_outliers,
    true_rings,
    vaughan_burton,
    years,
)
from annuli.validation.study import Study

STUDIES = {
    "hart_chute": hart_chute.STUDY,
    "single_increment": single_increment.STUDY,
    "assessment_appendix": assessment_appendix.STUDY,
    "vaughan_burton": vaughan_burton.STUDY,
    "lee_by_age": lee_by_age.STUDY,
    "lee_verdicts": lee_verdicts.STUDY,
    "tag_estimators": tag_estimators.STUDY,
    "reading_error": reading_error.STUDY,
    "stations": stations.STUDY,
    "prediction": prediction.STUDY,
    "goodness_of_fit": goodness_of_fit.STUDY,
    "aged_tows": aged_tows.STUDY,
    "tag_outliers": tag_outliers.STUDY,
    "growth_trends": growth_trends.STUDY,
    "years": years.STUDY,
    "misread_rings": misread_rings.STUDY,
    "true_rings": true_rings.STUDY,
    "joint": joint.STUDY,
    "periods": periods.STUDY,
    "small_groups": small_groups.STUDY,
    "corrected_matrix": corrected_matrix.STUDY,
}


def study_named(name: str) -> Study:
    if name not in STUDIES:
        raise ValueError(f"no study {name!r}: the studies are {', '.join(STUDIES)}")
    return STUDIES[name]
