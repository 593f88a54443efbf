"""Every export's text, and the table that lists them and those that were withheld."""

from itertools import chain, product
from typing import Any

import pandas as pd

from annuli.core.paths import EXPORTS
from annuli.core.statuses import OK, flags_of
from annuli.report.context import Context
from annuli.stages.exports import casal2, gmacs, stock_synthesis
from annuli.stages.exports.sources import ring_sources, tag_sources
from annuli.stages.exports.text import Withheld, heading

INDEX = f"{EXPORTS}/index.csv"
_COLUMNS = (
    "program kind name group file unit estimate table largest_gap status flags remedy simulated"
)
# Each program's name and folder, its files' suffix, the estimate that it takes, and its writer.
_PROGRAMS = (
    ("GMACS 2.20", "gmacs", ".ctl", "transitions", gmacs.export),
    ("Casal2", "casal2", ".csl2", "transitions", casal2.export),
    ("Stock Synthesis 3.30", "stock_synthesis", ".ctl", "curve", stock_synthesis.export),
)


def export_files(context: Context) -> dict[str, str]:
    """Each path's text."""
    table, settings = context.table, context.settings
    sources = chain(ring_sources(table, settings), tag_sources(table, settings))
    texts, rows = {}, []
    for (program, folder, suffix, takes, write), source in product(_PROGRAMS, sources):
        estimate = getattr(source, takes)
        row: dict[str, Any] = {"program": folder, **vars(source), "unit": ""}
        row |= {"estimate": estimate.name, "table": estimate.table}
        try:
            export = write(source, settings.exports)
        except Withheld as reason:
            flags = ";".join(flags_of([reason.status, *estimate.flags]))
            rows.append(row | {"status": reason.status, "flags": flags, "remedy": reason.remedy})
            continue
        path = f"{EXPORTS}/{folder}/{source.stem}{suffix}"
        lines = [*heading(program, source, estimate, export, settings.simulated), *export.lines]
        texts[path] = "\n".join(lines) + "\n"
        row |= {"file": path, "unit": export.unit, "largest_gap": export.gap}
        found = flags_of([*estimate.flags, export.status])
        row |= {"status": next(iter(found), OK), "flags": ";".join(found)}
        rows.append(row | {"remedy": f"{estimate.remedy} {export.remedy}".strip()})
    if rows:
        index = pd.DataFrame(rows, columns=_COLUMNS.split()).assign(simulated=settings.simulated)
        texts[INDEX] = index.to_csv(index=False, float_format="%.3g", lineterminator="\n")
    return texts
