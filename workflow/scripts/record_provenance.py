from pathlib import Path

from annuli.running.job import Job, run

from annuli.core.config import CONFIG_FILE
from annuli.core.files import read_json, write_json
from annuli.core.settings.building import part_of
from annuli.running.own_rules import own_files
from annuli.running.receipts import (
    CODE,
    STAMPS,
    changed,
    discard_overwritten,
    refuse_changed,
    remove_obsolete,
    trace,
)
from annuli.running.record import folder_files, make_record, strays, unread_tables
from annuli.running.software import software


def main(job: Job) -> None:
    config, source = read_json(job.input.config), read_json(job.input.source)
    folder = job.receipt.parent
    jobs = trace(folder, job.input.outputs, job.input.files)
    used = [
        {CONFIG_FILE: source["sha256"]},
        source["own_code"],
        *(own["inputs"] | own["outputs"] for own in jobs),
    ]
    discard_overwritten(folder, jobs)
    refuse_changed(path for files in used for path in changed(files))
    if read_json(folder.parent / STAMPS / CODE)["code"] != software()["code"]:
        refuse_changed(["annuli"])
    remove_obsolete(folder, jobs)
    inputs = {path: job.read[path] for path in job.input.files}
    overrides = part_of(config, source["overridden"])
    record = make_record(inputs, jobs, config, source["sha256"], overrides)
    record |= {"own_code": source["own_code"]} if source["own_code"] else {}
    write_json(job.output.record, record)
    job.read |= {path: found for made in jobs for path, found in made["outputs"].items()}
    present = folder_files(".")
    for path in unread_tables(present, record["inputs"]):
        job.log(f"warning: {path} is not named in config.yaml, and was not used.", show=True)
    for path in sorted(set(strays(present, record)) - set(own_files(Path()))):
        job.log(f"warning: {path} is not a result of this run. Move or delete it.", show=True)


if __name__ == "__main__":
    run(main, snakemake)
