# snakemake --profile profiles/slurm
# Needs the package snakemake-executor-plugin-slurm, and a folder that every node can see.
executor: slurm
jobs: 50
latency-wait: 60
# Add what your cluster asks for. Each rule declares its own memory and time.
# default-resources:
#   slurm_partition: short
#   slurm_account: fisheries
