"""Growth as assessment models read it."""

from annuli.stages.stage import Stage, Step

STAGE = Stage(
    name="exports",
    place=240,
    runs_with="",
    files=Step("results.export_files", ("exports", "measure.unit", "simulated")),
)
