import pandas as pd

from annuli.job import running
from annuli.tables import read_all, write_table

with running() as job:
    write_table(job.output.increments, pd.read_parquet(job.input.increments))
    write_table(job.output.exclusions, read_all([job.input.reading])["exclusions"])
