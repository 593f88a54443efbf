# Snakemake reads this by itself, so that a bare `snakemake` works.
cores: all
scheduler: greedy
rerun-incomplete: true
# annuli holds a lock of its own, which a killed run does not leave behind.
nolock: true
quiet: [host]
