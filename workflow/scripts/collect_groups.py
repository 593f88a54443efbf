from pathlib import Path

from annuli.core.files import read_json
from annuli.core.tables import read_all, write_pack
from annuli.pipeline.catalogue import STAGES
from annuli.pipeline.steps import run_for_all
from annuli.running.job import running
from annuli.stages.rings.group import AllGroups

with running() as job:
    plan = read_json(job.input.plan)
    by_group = {
        group["name"]: read_all(
            [path for path in job.input.groups if Path(path).name.startswith(f"{stem}.")]
        )
        for stem, group in plan["groups"].items()
    }
    results = AllGroups(by_group, plan, job.settings, job.input.increments)
    steps = (STAGES[name].for_all_groups for name in job.params.stages)
    write_pack(job.output.tables, run_for_all(steps, results))
