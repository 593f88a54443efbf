# Needs finished results. Makes the tables, figures and reports that users read; fits nothing.


rule write_tables:
    """Write every table as CSV, all of them as one workbook, and their description."""
    input:
        results=RESULTS,
    output:
        tables=[report(path, category="Tables") for path in TABLES],
        workbook=report(paths.WORKBOOK, category="Tables"),
        datapackage=paths.DATAPACKAGE,
    params:
        settings=uses("measure.unit", "simulated"),
        stages=[stage.name for stage in STAGES],
    script:
        "../scripts/write_tables.py"


rule draw_figures:
    """Draw one stage's figures into reports/figures, and list them."""
    input:
        results=stage_results,
    output:
        listing=FIGURE_LIST,
    params:
        settings=figure_settings,
    script:
        "../scripts/draw_figures.py"


rule draw_figure:
    """Draw a figure that is asked for by name. Only then does this rule run."""
    input:
        results=RESULTS,
        listings=sparing(FIGURE, FIGURE_LISTS),
    output:
        figure=FIGURE,
    params:
        settings=settings_for("figures", *LOOK),
    script:
        "../scripts/draw_figure.py"


rule write_files:
    """Write the stages' further matrices and exports, and list them."""
    input:
        results=ESTIMATES,
    output:
        listing=FILE_LIST,
    params:
        settings=settings_for("files"),
        stages=stages_with("files"),
    script:
        "../scripts/write_files.py"


rule write_file:
    """Write one of those files that is asked for by name. Only then does this rule run."""
    input:
        results=ESTIMATES,
        listing=sparing(FURTHER_FILE, FILE_LIST),
    output:
        file=FURTHER_FILE,
    params:
        settings=settings_for("files"),
        stages=stages_with("files"),
    script:
        "../scripts/write_file.py"


rule compose_sections:
    """Put the results and the author's text into the report's sections, and write its supplement."""
    input:
        results=RESULTS,
        listings=FIGURE_LISTS,
        files=files_of("text"),
        # So that a fault in the author's text costs nothing but the report.
        first=NUMBERS,
    output:
        sections=SECTIONS,
        supplement=report(paths.SUPPLEMENT, category="Report"),
    params:
        settings=uses(*SECTION_SETTINGS),
        stages=[stage.name for stage in STAGES],
    script:
        "../scripts/compose_sections.py"


rule write_report:
    """Write the report in one format, under its title."""
    input:
        sections=SECTIONS,
        supplement=paths.SUPPLEMENT,
        listings=FIGURE_LISTS,
        tables=TABLES,
        files=files_of(*config),
    output:
        document=report(REPORT, category="Report"),
    params:
        config=config,
    script:
        "../scripts/write_report.py"
