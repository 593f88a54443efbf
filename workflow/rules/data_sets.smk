# Needs the user's length-at-age or tag files, and no rings. Makes each data set's results.


rule fit_data_set:
    """Read and fit one data set of lengths at age, or of tags."""
    input:
        unpack(
            tracked(
                "fit_data_set",
                data_set_settings,
                files=data_set_files,
            )
        ),
    output:
        tables=DATA_SET_FITS,
    log:
        "logs/fit_data_set/{kind}.{data}.log",
    conda:
        CONDA
    resources:
        mem_mb=MEMORY_MB,
        runtime=MINUTES,
    params:
        settings=data_set_settings,
    script:
        "../scripts/fit_data_set.py"
