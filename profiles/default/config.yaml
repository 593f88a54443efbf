# Snakemake reads this by itself, so that a bare `snakemake` works.
cores: all
scheduler: greedy
rerun-incomplete: true
# annuli tracks the content of inputs, settings and code itself.
rerun-triggers: mtime
quiet: [host, reason]
