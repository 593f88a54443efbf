import pandas as pd

from annuli.core.tables import read_all, write_declared
from annuli.running.job import running
from annuli.stages.survey import EXPORTS

with running() as job:
    increments, exclusions = EXPORTS
    write_declared(job.output.increments, increments, pd.read_parquet(job.input.increments))
    write_declared(job.output.exclusions, exclusions, read_all([job.input.reading])["exclusions"])
