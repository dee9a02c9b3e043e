#!/usr/bin/env bash
# Runs a sweep as a Slurm job array with a shard per task, and merges the shards when all are done.
# The folder must be one that every node can see. To finish a sweep whose tasks were killed, run
# the same command again.
#
#   examples/sweep-slurm.sh topologies/schedules.toml 8 schedules
#
# Each task asks for CPUS cores, 4 unless you set that variable.
# Set a partition, an account or a time limit through SBATCH_PARTITION, SBATCH_ACCOUNT and
# SBATCH_TIMELIMIT.
set -euo pipefail
export SCENARIO=${1:?give a scenario} SHARDS=${2:?give the number of shards} OUT=${3:?give a folder}
mkdir -p "$OUT"

array=$(sbatch --parsable --job-name onebit --export=ALL --cpus-per-task "${CPUS:-4}" \
    --array "0-$((SHARDS - 1))" --output "$OUT/shard-%a.log" <<'TASK'
#!/bin/sh
onebit sweep "$SCENARIO" --shard "$SLURM_ARRAY_TASK_ID/$SHARDS" \
    --threads "${SLURM_CPUS_PER_TASK:-1}" --out "$OUT/shard-$SLURM_ARRAY_TASK_ID"
TASK
)

sbatch --job-name onebit-merge --export=ALL --dependency "afterok:${array%%;*}" --kill-on-invalid-dep yes \
    --output "$OUT/merge.log" <<'MERGE'
#!/bin/sh
onebit merge "$OUT"/shard-*/ --out "$OUT/whole"
MERGE
