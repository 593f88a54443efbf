"""The growth appendix: its sections, in order. One without data is left out."""

from collections.abc import Mapping
from typing import Any

from annuli.report.context import Context
from annuli.report.document import Blocks, Document, Section
from annuli.report.sections import (
    alternatives,
    bootstrap,
    contrasts,
    covariates,
    data,
    diagnostics,
    earlier,
    estimates,
    history,
    lee,
    length_at_age,
    matrices,
    methods,
    prediction,
    sources,
    summary,
    tagging,
)


def appendix(context: Context, fingerprint: str, software: Mapping[str, Any]) -> Document:
    config = context.config
    simulated = "Simulated data" if config["simulated"] else ""
    title_parts = [
        config["appendix"] and f"Appendix {config['appendix']}",
        config["species"],
        simulated,
    ]
    body = [
        summary.section(context),
        data.section(context),
        _ring_sections(context) if context.groups else None,
        length_at_age.section(context),
        tagging.section(context),
        history.changes(context),
    ]
    return Document(
        title=config["title"],
        subtitle=" · ".join(filter(None, title_parts)) or None,
        authors=config["authors"],
        prefix=config["appendix"],
        footer=" · ".join(filter(None, [simulated, f"Run {fingerprint}"])),
        blocks=[
            body,
            sources.provenance(fingerprint, software),
            sources.references(body),
            matrices.printed(context),
        ],
    )


def _ring_sections(context: Context) -> Blocks:
    return [
        methods.section(context),
        Section(
            "Results",
            estimates.section(context),
            contrasts.section(context),
            covariates.section(context),
            earlier.section(context),
            matrices.section(context),
        ),
        Section(
            "How far the estimates can be trusted",
            diagnostics.section(context),
            bootstrap.section(context),
            alternatives.stations(context),
            alternatives.reading_error(context),
            prediction.section(context),
            history.retrospective(context),
        ),
        lee.section(context),
    ]
