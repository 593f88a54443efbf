# From finished results to the tables, figures and reports that users read. Nothing is fitted here.

# The sections may depend on any setting but the title and the like, which are added last.
OF_SECTIONS = [
    own.name for own in fields(SETTINGS) if own.name not in ("title", "authors", "paper")
]


rule write_tables:
    """Write every table as CSV, all of them as one workbook, and their description."""
    input:
        results=RESULTS,
        settings=settings(*SOURCES, "measure.unit", "simulated"),
        watch=watch("write_tables"),
    output:
        tables=[
            report(f"{paths.TABLES}/{name}.csv", category="Tables")
            for name in table_specs(SETTINGS)
        ],
        workbook=report(paths.WORKBOOK, category="Tables"),
        datapackage=paths.DATAPACKAGE,
    log:
        f"{LOGS}/write_tables.log",
    conda:
        "../envs/annuli.yaml"
    resources:
        mem_mb=memory(160, 5),
        runtime=60,
    message:
        "Writing the tables"
    script:
        "../scripts/write_tables.py"


rule write_files:
    """Write the square matrices and the exports for assessment models, and list them."""
    input:
        results=ESTIMATES,
        settings=settings(*SOURCES, "exports", "measure", "simulated"),
        watch=watch("write_files"),
    output:
        listing=f"{WORK}/files.json",
    log:
        f"{LOGS}/write_files.log",
    conda:
        "../envs/annuli.yaml"
    resources:
        mem_mb=memory(180, 1),
        runtime=60,
    message:
        "Writing the matrices and exports"
    script:
        "../scripts/write_files.py"


NUMBERS = [*rules.write_tables.output, *rules.write_files.output]
NUMBERS += rules.export_increments.output if SETTINGS.rings else []


rule draw_figures:
    """Draw every figure into reports/figures, and list them."""
    input:
        results=DRAWN_ON,
        settings=settings(
            *SOURCES, "labels", "measure", "units", "start_size", "size_classes", "simulated"
        ),
        watch=watch("draw_figures"),
    output:
        listing=f"{WORK}/figures.json",
    log:
        f"{LOGS}/draw_figures.log",
    conda:
        "../envs/annuli.yaml"
    threads: ALL_CORES
    resources:
        mem_mb=memory(220, 10),
        runtime=60,
    message:
        "Drawing the figures"
    script:
        "../scripts/draw_figures.py"


rule compose_sections:
    """Put the results and the author's text into the report's sections and supplement."""
    input:
        results=RESULTS,
        figures=rules.draw_figures.output.listing,
        files=files("text"),
        settings=settings(*OF_SECTIONS),
        # So that a fault in the author's text costs nothing but the report.
        first=NUMBERS,
        watch=watch("compose_sections"),
    output:
        sections=f"{WORK}/sections.pickle",
        summary=paths.RUN_SUMMARY,
    log:
        f"{LOGS}/compose_sections.log",
    conda:
        "../envs/annuli.yaml"
    resources:
        mem_mb=memory(220, 1),
        runtime=60,
    message:
        "Composing the report"
    script:
        "../scripts/compose_sections.py"


rule write_report:
    """Write the report and its supplement in each format, under their title."""
    input:
        sections=rules.compose_sections.output.sections,
        figures=rules.draw_figures.output.listing,
        tables=rules.write_tables.output.tables,
        files=files(*CONFIG),
        config=WHOLE_CONFIG,
        watch=watch("write_report"),
    output:
        documents=[report(f"{paths.REPORTS}/{name}", category="Report") for name in paths.DOCUMENTS],
    log:
        f"{LOGS}/write_report.log",
    conda:
        "../envs/annuli.yaml"
    threads: ALL_CORES
    resources:
        mem_mb=memory(220, 1),
        runtime=60,
    message:
        "Writing the report"
    script:
        "../scripts/write_report.py"


rule record_provenance:
    """Record how each output was made, and remove outputs that this config no longer gives."""
    input:
        outputs=[*rules.write_report.output, *NUMBERS],
        files=files(*CONFIG),
        config=WHOLE_CONFIG,
        source=SOURCE,
        watch=watch("record_provenance"),
    output:
        record=report(paths.PROVENANCE, category="Report"),
    log:
        f"{LOGS}/record_provenance.log",
    conda:
        "../envs/annuli.yaml"
    resources:
        mem_mb=100,
        runtime=60,
    message:
        "Recording the provenance"
    script:
        "../scripts/record_provenance.py"


# Which figures, matrices and exports there are depends on the data, so no rule can name them all.
# These two let a user, or a user's rule, ask for one by name.


rule draw_figure:
    """See that draw_figures drew this figure."""
    input:
        listing=rules.draw_figures.output.listing,
    output:
        update(f"{paths.FIGURES}/{{name}}.{{suffix}}"),
    log:
        f"{LOGS}/draw_figure/{{name}}.{{suffix}}.log",
    wildcard_constraints:
        name=r"[\w-]+",
        suffix="png|svg",
    conda:
        "../envs/annuli.yaml"
    resources:
        mem_mb=100,
        runtime=60,
    message:
        "Finding {output}"
    script:
        "../scripts/find_listed.py"


rule write_file:
    """See that write_files wrote this matrix or export."""
    input:
        listing=rules.write_files.output.listing,
    output:
        update(f"{paths.REPORTS}/{{place}}"),
    log:
        f"{LOGS}/write_file/{{place}}.log",
    wildcard_constraints:
        place=r"matrices/[\w/-]+\.(csv|dat)|exports/(index\.csv|\w+/[\w./-]+)",
    conda:
        "../envs/annuli.yaml"
    resources:
        mem_mb=100,
        runtime=60,
    message:
        "Finding {output}"
    script:
        "../scripts/find_listed.py"
