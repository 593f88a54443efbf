from annuli.job import running
from annuli.tables import write_bundle
from annuli.validation.run import run_batch

with running() as job:
    results = run_batch(job.wildcards.study, int(job.wildcards.batch), job.settings["seed"])
    write_bundle(job.output.tables, {"results": results})
