from annuli.running.job import Job, run

from annuli.core.files import read_pickle
from annuli.core.problems import raise_errors
from annuli.core.tables import write_pack, write_table
from annuli.survey.loading import derive_increments


def main(job: Job) -> None:
    cleaned = read_pickle(job.input.rings)
    survey = derive_increments(cleaned, job.settings)
    raise_errors(cleaned.findings.problems)
    write_table(job.output.increments, survey.increments)
    tables = {
        "exclusions": survey.exclusions,
        "accounting": survey.accounting,
        "input_files": survey.files,
        "input_warnings": survey.warnings,
        "input_suspects": survey.suspects,
    }
    write_pack(job.output.tables, tables | survey.tables)
    job.log(survey.accounting.to_string(index=False))
    job.log_warnings(survey.warnings)
    # The two long tables are never held together.
    make_rings = survey.make_rings
    del cleaned, survey, tables
    write_table(job.output.rings, make_rings())


if __name__ == "__main__":
    run(main, snakemake)
