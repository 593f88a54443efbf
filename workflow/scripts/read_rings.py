from annuli.job import running
from annuli.survey import load_survey
from annuli.tables import write_bundle, write_table

with running() as job:
    survey = load_survey(".", job.settings)
    write_table(job.output.increments, survey.increments)
    write_table(job.output.rings, survey.rings)
    tables = {
        "exclusions": survey.exclusions,
        "accounting": survey.accounting,
        "input_files": survey.files,
        "input_warnings": survey.warnings,
        "input_suspects": survey.suspects,
    }
    write_bundle(job.output.reading, tables)
    job.log(survey.files.to_string(index=False))
    job.log(survey.accounting.to_string(index=False))
    job.log_warnings(survey.warnings)
