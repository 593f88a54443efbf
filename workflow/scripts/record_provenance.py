from annuli.core.files import write_json
from annuli.running.job import running
from annuli.running.receipts import refuse_if_overtaken, remove_obsolete, trace
from annuli.running.record import folder_files, make_record, strays, unread_tables

with running() as job:
    jobs = trace(job.input.outputs)
    refuse_if_overtaken(jobs, job.params.config_sha256)
    remove_obsolete(jobs)
    inputs, given = {path: job.read[path] for path in job.input.files}, job.params
    record = make_record(inputs, jobs, given.config, given.config_sha256, given.overrides)
    write_json(job.output.record, record)
    job.read |= {path: found for made in jobs for path, found in made["outputs"].items()}
    present = folder_files(".")
    for path in unread_tables(present, record["inputs"]):
        job.log(f"warning: {path} is not named in config.yaml, and was not used.", show=True)
    for path in strays(present, record):
        job.log(f"warning: {path} is not a result of this run. Move or delete it.", show=True)
