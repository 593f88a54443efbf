"""The tables in `reports/tables`, in the order of the report."""

from annuli.core.settings.analysis import Settings
from annuli.core.table_spec import TableSpec
from annuli.stages import (
    areas,
    back_calculation,
    changes,
    contrasts,
    covariates,
    diagnostics,
    earlier_estimates,
    environment,
    estimates,
    inputs,
    joint,
    lee,
    length_at_age,
    matrices,
    mean_size,
    misfit,
    periods,
    prediction,
    readers,
    recommendation,
    sensitivities,
    survey,
    tagging,
    weight,
    year_method,
    years,
)

# The sections of the config that decide which tables a run has.
SOURCES = (
    "rings",
    "periods",
    "environment",
    "length_at_age",
    "tagging",
    "earlier_estimates",
    "weights",
    "previous",
    "sensitivities",
)


def table_specs(settings: Settings | None = None) -> dict[str, TableSpec]:
    """The tables that these settings call for, by name, or without settings all of them.

    One that the data gives no rows is written with only its header.
    """

    def given(section: str, *tables: TableSpec) -> tuple[TableSpec, ...]:
        return tables if settings is None or getattr(settings, section) else ()

    specs = (
        *given(
            "rings",
            *survey.TABLES,
            *readers.TABLES,
            *back_calculation.TABLES,
            *estimates.TABLES,
            *contrasts.TABLES,
            *misfit.TABLES,
            *covariates.TABLES,
            *matrices.TABLES,
            *year_method.TABLES,
            *years.TABLES,
            *given("periods", *periods.TABLES),
            *given("environment", *environment.TABLES),
            *joint.TABLES,
            *diagnostics.TABLES,
            *recommendation.TABLES,
            *mean_size.TABLES,
            *prediction.TABLES,
            *lee.TABLES,
            *areas.TABLES,
        ),
        *given("length_at_age", *recommendation.DATA_SET_TABLES, *length_at_age.TABLES),
        *given("tagging", *recommendation.DATA_SET_TABLES, *tagging.TABLES),
        *given("rings", *earlier_estimates.TABLES),
        *given("earlier_estimates", *earlier_estimates.TABLES),
        *given("weights", *weight.TABLES),
        *given("sensitivities", *sensitivities.TABLES),
        *given("previous", *changes.TABLES),
        *inputs.TABLES,
    )
    return {spec.name: spec for spec in specs}
