"""The report's chapter on methods, as this run was configured."""

from annuli.stages.stage import Stage, Step

STAGE = Stage(name="methods", place=20, section=Step("section.contribution"))
