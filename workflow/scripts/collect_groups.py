from pathlib import Path

from annuli.core.files import read_json
from annuli.core.tables import read_all, write_pack
from annuli.running.job import running
from annuli.stages.catalogue import stages_named
from annuli.stages.group import AllGroups, run_for_all

with running() as job:
    plan = read_json(job.input.plan)
    by_group = {
        group["name"]: read_all(
            [path for path in job.input.groups if Path(path).name.startswith(f"{stem}.")]
        )
        for stem, group in plan["groups"].items()
    }
    results = AllGroups(by_group, plan, job.settings, job.input.increments)
    write_pack(job.output.tables, run_for_all(stages_named(job.params.stages), results))
