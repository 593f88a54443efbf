from pathlib import Path

from annuli.core.tables import write_pack
from annuli.running.job import running
from annuli.stages.catalogue import stages_named
from annuli.stages.group import Group, run_for_group
from annuli.stages.matrices.layout import write_matrix

with running() as job:
    group = Group(job.params.group, job.settings, job.input.increments, job.input.rings)
    tables = run_for_group(stages_named(job.params.stages), group, "for_each_group")
    write_pack(job.output.tables, tables)
    for path in job.output.matrices:
        write_matrix(path, tables, kind=Path(path).stem.rpartition("_")[2])
    job.log_statuses(group.name, tables["growth_parameters"])
