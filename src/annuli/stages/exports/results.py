"""Every export's text, and the table that lists them and those that were withheld."""

from collections.abc import Iterator
from itertools import chain, product
from typing import Any

import pandas as pd

from annuli.core.paths import EXPORTS, TABLES
from annuli.core.statuses import OK, flags_of
from annuli.core.wording import listed
from annuli.report.context import Context
from annuli.stages.exports import casal2, gmacs, stock_synthesis
from annuli.stages.exports.of_data_sets import data_set_sources
from annuli.stages.exports.of_rings import ring_sources
from annuli.stages.exports.sources import Estimate, Source
from annuli.stages.exports.text import Export, Withheld, comment, comments, figures
from annuli.stages.prose import Prose

INDEX = f"{EXPORTS}/index.csv"
_COLUMNS = (
    "program kind name group file unit estimate table largest_gap status flags remedy simulated "
    "first_year last_year extrapolated_bins"
)
_PROSE = Prose(__file__)
# Each program's name and folder, its files' suffix, the estimate that it takes, and its writer.
_PROGRAMS = (
    ("GMACS 2.20", "gmacs", ".ctl", "transitions", gmacs.export),
    ("Casal2", "casal2", ".csl2", "transitions", casal2.export),
    ("Stock Synthesis 3.30", "stock_synthesis", ".ctl", "curve", stock_synthesis.export),
)


def export_files(context: Context) -> dict[str, str]:
    """Each path's text."""
    table, settings = context.table, context.settings
    sources = chain(ring_sources(table, settings), data_set_sources(table, settings))
    texts, rows = {}, []
    for (program, folder, suffix, takes, write), source in product(_PROGRAMS, sources):
        estimate = getattr(source, takes)
        row: dict[str, Any] = {"program": folder, **vars(source), "unit": ""}
        row |= dict(zip(("first_year", "last_year"), map(str, source.years or ()), strict=False))
        row |= {"estimate": estimate.name, "table": estimate.table}
        try:
            export = write(source, context)
        except Withheld as reason:
            flags = ";".join(flags_of([reason.status, *estimate.flags]))
            rows.append(row | {"status": reason.status, "flags": flags, "remedy": reason.remedy})
            continue
        path = f"{EXPORTS}/{folder}/{source.stem}{suffix}"
        lines = [*_heading(context, program, source, estimate, export), *export.lines]
        texts[path] = "\n".join(lines) + "\n"
        row |= {"file": path, "unit": export.unit, "largest_gap": export.gap}
        row |= {"extrapolated_bins": figures(estimate.extrapolated)}
        found = flags_of([*estimate.flags, export.status])
        row |= {"status": next(iter(found), OK), "flags": ";".join(found)}
        rows.append(row | {"remedy": f"{estimate.remedy} {export.remedy}".strip()})
    if rows:
        index = pd.DataFrame(rows, columns=_COLUMNS.split()).assign(simulated=settings.simulated)
        texts[INDEX] = index.to_csv(index=False, float_format="%.3g", lineterminator="\n")
    return texts


def _heading(
    context: Context, program: str, source: Source, estimate: Estimate, export: Export
) -> Iterator[str]:
    """What the file holds, and every doubt of it."""
    statuses = ", ".join(filter(None, [*estimate.flags, export.status]))
    remedies = " ".join(filter(None, [estimate.remedy, export.remedy]))
    yield from comment(f"Growth for {program}, written by annuli: {source.title}.")
    if context.settings.simulated:
        yield from comment("SIMULATED DATA: no animal was measured for this.")
    yield from comment(
        f"From: the {estimate.name}, in {TABLES}/{estimate.table}.csv.", *estimate.notes
    )
    yield from comment(f"Status: {statuses}. {remedies}" if statuses else "Status: ok")
    yield from (*comment(f"Unit of length: {export.unit}"), "#")
    if estimate.extrapolated:
        edges = listed((f"{edge:g}" for edge in estimate.extrapolated), len(estimate.extrapolated))
        yield from comments(_PROSE(context, "unseen_bins", edges=edges, own_unit=source.unit))
    if source.years and source.sampled:
        (first, last), seen = source.years, "{:g} to {:g}".format(*source.sampled)
        sampled = "" if source.sampled == source.years else seen
        yield from comments(_PROSE(context, "period", first=first, last=last, sampled=sampled))
