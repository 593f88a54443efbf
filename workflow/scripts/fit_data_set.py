from pathlib import Path

from annuli.core.tables import write_pack
from annuli.running.job import running
from annuli.stages.catalogue import STAGES
from annuli.stages.stage import DataSet

with running() as job:
    stage = STAGES[job.wildcards.stage]
    (name,) = getattr(job.settings, stage.runs_with)
    tables = stage.run("for_each_data_set", DataSet(Path(), name, job.settings))
    write_pack(job.output.tables, tables)
    job.log_warnings(tables["input_warnings"])
