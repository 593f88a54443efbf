"""Intervals that allow for stations. Each batch of replicates has a job of its own."""

from annuli.stages.stage import Stage, Step

STAGE = Stage(name="bootstrap", place=90, section=Step("section.contribution"))
