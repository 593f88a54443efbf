"""The estimates beside those of earlier studies. Planning the groups reads their file."""

from annuli.stages.stage import Stage, Step

STAGE = Stage(
    name="earlier_estimates",
    place=70,
    figures=Step("figures.draw"),
    section=Step("section.contribution"),
)
