from annuli.analysis.loading import MODEL_COLUMNS, read_columns
from annuli.analysis.replicates import replicate_tables
from annuli.groups import select
from annuli.job import running
from annuli.models.bootstrap import sampling_units
from annuli.size_bins import Bins
from annuli.tables import write_bundle

with running() as job:
    settings = job.settings
    survey = read_columns(job.input.increments, MODEL_COLUMNS, settings["filter"])
    units = sampling_units(survey)
    group = select(survey.assign(sampling_unit=units), settings["filter"])
    del survey
    replicates = range(*settings["replicates"])
    progress = job.progress(f"Bootstrap of {settings['name']}", replicates)
    bins = Bins(**settings["bins"])
    tables = replicate_tables(group, units.max() + 1, bins, settings["seed"], replicates, progress)
    write_bundle(job.output.tables, tables)
