from annuli.running.job import Job, run

import pandas as pd

from annuli.core.files import write_json
from annuli.core.tables import stacked, write_pack
from annuli.stages.areas.inputs import plan_areas
from annuli.stages.survey.plan import make_plan
from annuli.stages.survey.results import extra_tables


def main(job: Job) -> None:
    increments = pd.read_parquet(job.input.increments)
    plan = make_plan(increments, job.settings)
    extras = extra_tables(".", job.settings, increments, job.input.rings, plan)
    if job.settings.areas:
        read = plan_areas(".", job.settings, increments, plan)
        extras |= {name: stacked([extras.get(name, own[:0]), own]) for name, own in read.items()}
    write_json(job.output.plan, plan)
    write_pack(job.output.tables, extras)
    job.log_warnings(extras["input_warnings"])
    job.log(f"Groups: {', '.join(group['name'] for group in plan['groups'].values())}")


if __name__ == "__main__":
    run(main, snakemake)
