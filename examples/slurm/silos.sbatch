#!/usr/bin/env bash
# One silo for each task of a job array; see docs/slurm.md. Flags given to sbatch win over these lines.
#SBATCH --job-name=certify
#SBATCH --array=1-4
#SBATCH --gres=gpu:1
#SBATCH --cpus-per-task=4
#SBATCH --mem=16G
#SBATCH --time=12:00:00
#SBATCH --output=certify-%A_%a.log
#SBATCH --open-mode=append
#SBATCH --requeue
# A silo takes at most 120 s to drain. B: sends the warning to this script, which passes it on.
#SBATCH --signal=B:USR1@150

# Set CERTIFY_STORAGE and CERTIFY_TLS before sbatch, and CERTIFY if the command is not on the path. Arguments go to the silo.
set -u
certify=${CERTIFY:-certify}
export CERTIFY_ADDRESS=${CERTIFY_ADDRESS:-auto}
export CERTIFY_IDLE_EXIT=${CERTIFY_IDLE_EXIT:-10m}
export CERTIFY_NAME=slurm-${SLURM_ARRAY_JOB_ID:-${SLURM_JOB_ID:-0}}_${SLURM_ARRAY_TASK_ID:-0}

# Slurm lists the job's GPUs here. With none, the silo runs a worker for each of the job's cores.
case ${CUDA_VISIBLE_DEVICES:-} in
  '' | NoDevFiles) ;;
  *) export CERTIFY_DEVICE=${CERTIFY_DEVICE:-cuda} ;;
esac
[ -z "${SLURM_CPUS_PER_TASK:-}" ] || export DOTNET_PROCESSOR_COUNT=$SLURM_CPUS_PER_TASK

# Slurm may send SIGTERM to the silo as well, and a second one would end it at once. SIGUSR1 only ever drains it.
silo='' draining='' signalled=''
drain() {
  draining=yes signalled=yes
  [ -z "$silo" ] || kill -USR1 "$silo" 2>/dev/null
}
trap drain USR1 TERM INT

# A silo that was cut off and declared dead exits with 1, and can join again. A fault that stays must not hold the GPU for ever.
restarts=${RESTARTS:-3}
while [ -z "$draining" ]; do
  # A shell runs no trap until a command in the foreground has ended.
  "$certify" silo "$@" &
  silo=$!
  [ -z "$draining" ] || drain

  # A signal ends the wait early, while the silo still drains.
  while signalled=''; wait "$silo"; status=$?; [ -n "$signalled" ]; do :; done
  silo=''

  case $draining:$status in
    # SIGTERM or SIGUSR1 came before the silo had joined, so it had nothing to drain.
    yes:130 | yes:138 | yes:143) exit 0 ;;
    :1) [ "$restarts" -gt 0 ] || exit 1 ;;
    *) exit "$status" ;;
  esac
  restarts=$((restarts - 1))
  echo "The silo has failed, and starts again ($restarts more times at most)." >&2
done
