from annuli.core.tables import write_pack
from annuli.models.matrices.bins import Bins
from annuli.models.mixed.bootstrap import sampling_units
from annuli.running.job import running
from annuli.stages.bootstrap.results import replicate_tables
from annuli.stages.group import MODEL_COLUMNS, read_columns
from annuli.survey.groups import select

with running() as job:
    planned = job.params.group
    survey = read_columns(job.input.increments, MODEL_COLUMNS, planned["filter"])
    units = sampling_units(survey)
    group = select(survey.assign(sampling_unit=units), planned["filter"])
    del survey
    replicates = range(*job.params.replicates)
    progress = job.progress(len(replicates))
    bins = Bins(**planned["bins"])
    tables = replicate_tables(group, units.max() + 1, bins, job.settings.seed, replicates, progress)
    write_pack(job.output.tables, tables)
