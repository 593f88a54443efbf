"""A small analysis of simulated tags, from its folder to its report, without Snakemake."""

from stages.in_memory import script

from annuli.core.config import resolve_config
from annuli.core.settings.building import settings_of
from annuli.core.tables import conformed
from annuli.report.appendix import appendix
from annuli.report.context import Context
from annuli.report.sources import framed
from annuli.simulation.tags import example_tags
from annuli.stages.catalogue import table_specs
from annuli.stages.placeholders import Cells
from annuli.stages.recommendation.first_page import sections
from annuli.stages.stage import DataSet
from annuli.stages.tagging.results import fit_data_set

CONFIG = {"bootstrap": 0, "tagging": {"bay.1": {"files": "tags.csv", "methods": ["fabens"]}}}


def run(root, scale=1):
    """The tables, for tags whose lengths are multiplied by `scale`."""
    tags = example_tags()
    tags[["start", "end"]] *= scale
    tags.to_csv(root / "tags.csv", index=False)
    settings = settings_of(resolve_config(CONFIG))
    made = fit_data_set(DataSet(root, "bay.1", settings))
    specs = table_specs(settings)
    return {name: conformed(specs[name], own) for name, own in made.items() if name in specs}


def documents(root, tables, **more):
    """The report and its supplement."""
    settings = settings_of(resolve_config(CONFIG | more))
    context = Context(settings, tables.get, root)
    said = script("compose_sections").contributions(context)
    main, supplement = appendix(
        context, said, sections(context, said), Cells(table_specs(settings), context)
    )
    return framed(main, settings, "0" * 12, "0"), supplement


def report(root, tables, **more):
    return documents(root, tables, **more)[0]
