#!/usr/bin/env bash
# Runs a sweep's shards with GNU parallel, and merges them. For several machines that share the
# folder, add `--sshlogin HOST,HOST --workdir .` to the parallel line.
#
#   examples/sweep-parallel.sh topologies/schedules.toml 8 schedules
set -euo pipefail
scenario=${1:?give a scenario} shards=${2:?give the number of shards} out=${3:?give a folder}

seq 0 $((shards - 1)) | parallel --quote onebit sweep "$scenario" --shard "{}/$shards" --threads 1 --out "$out/shard-{}" >/dev/null
onebit merge "$out"/shard-*/ --out "$out/whole"
