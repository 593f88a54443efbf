import pandas as pd

from annuli.analysis.plan import make_plan
from annuli.analysis.sampling import extra_tables
from annuli.files import write_json
from annuli.job import running
from annuli.tables import write_bundle

with running() as job:
    increments = pd.read_parquet(job.input.increments)
    plan = make_plan(increments, job.settings)
    extras = extra_tables(".", job.settings, increments, job.input.rings)
    write_json(job.output.plan, plan)
    write_bundle(job.output.extras, extras)
    job.log_warnings(extras["input_warnings"])
    job.log(f"Groups: {', '.join(group['name'] for group in plan['groups'].values())}")
