#!/bin/bash
# Runs a sweep on a Ray cluster that spans the job's nodes. Activate biasplan's environment, then:
#   sbatch --nodes=4 --cpus-per-task=32 --time=4:00:00 slurm.sbatch experiment=bounds graphs=1000000
# Shortly before the time limit the job requeues itself, and the next run computes what is missing.
#SBATCH --job-name=biasplan
#SBATCH --ntasks-per-node=1
#SBATCH --requeue
#SBATCH --signal=B:USR1@120
#SBATCH --open-mode=append
set -euo pipefail

# Set first: unhandled, the signal would end a job that is still starting, and not requeue it.
sweep=
requeue() {
  if [[ $sweep ]]; then
    kill -TERM "$sweep" 2>/dev/null || true
    wait "$sweep" && exit
  fi
  scontrol requeue "$SLURM_JOB_ID"
  exit
}
trap requeue USR1
trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT

export RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN
cpus=${SLURM_CPUS_PER_TASK:-$SLURM_CPUS_ON_NODE}
port=$((20000 + SLURM_JOB_ID % 10000))

# The address under which Slurm knows this node. On the node itself that name may resolve to 127.0.1.1, as on Debian,
# which no other node can reach; its first address serves then. The head still asks the kernel for the route to a public
# DNS server, as `ray start --head` always does, but sends nothing there.
own_ip() {
  local name known
  name=$(scontrol show node "$SLURMD_NODENAME" | grep -oP 'NodeAddr=\K\S+')
  known=$(getent ahostsv4 "$name" | awk '{ print $1 }' || true)
  { grep -v '^127\.' <<<"$known"; hostname -I | tr ' ' '\n'; echo 127.0.0.1; } | grep -m 1 -E '^[0-9.]+$' || true
}

# A private home with this file keeps Ray from querying cloud metadata addresses.
ray_node() {
  local home=/tmp/biasplan-$SLURM_JOB_ID-$SLURMD_NODENAME-$RANDOM
  mkdir -m 700 "$home"
  echo '{}' >"$home/ray_bootstrap_config.yaml"
  PYTHONUSERBASE=${PYTHONUSERBASE:-$HOME/.local} XDG_CACHE_HOME=${XDG_CACHE_HOME:-$HOME/.cache} HOME=$home \
    exec ray start --block --node-ip-address="$(own_ip)" --num-cpus="$1" --num-gpus=0 \
    --object-store-memory=$(((128 + 64 * $1) * 1048576)) --min-worker-port=0 --max-worker-port=0 \
    --dashboard-agent-listen-port=0 "${@:2}" >"$home/log"
}
export -f own_ip ray_node

await() {
  local deadline=$((SECONDS + 180))
  until "${@:2}" >/dev/null 2>&1; do
    ((SECONDS < deadline)) || { echo "$1 not ready after 180 s; see /tmp/biasplan-$SLURM_JOB_ID-* on the nodes" >&2; exit 1; }
    sleep 2
  done
}

address=$(own_ip):$port
# With ray[client] installed the head also serves clients, by default on port 10001, which another job may have taken.
client_port=$(python -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])')
ray_node "$cpus" --head --port="$port" --ray-client-server-port="$client_port" --include-dashboard=false \
  --temp-dir="/tmp/ray-$SLURM_JOB_ID" &
await "the Ray head is" timeout 20 ray health-check --address="$address"

if ((SLURM_JOB_NUM_NODES > 1)); then
  others=$((SLURM_JOB_NUM_NODES - 1))
  srun --nodes="$others" --ntasks="$others" --cpus-per-task="$cpus" --exclude="$SLURMD_NODENAME" --no-kill \
    bash -c 'ray_node "$@"' ray_node "$cpus" --address="$address" &
fi
await "some nodes are" timeout 30 python -c '
import sys, ray
ray.init(sys.argv[1])
sys.exit(sum(node["Alive"] for node in ray.nodes()) < int(sys.argv[2]))' "$address" "$SLURM_JOB_NUM_NODES"
echo "Ray is ready on $SLURM_JOB_NUM_NODES nodes (restarts so far: ${SLURM_RESTART_COUNT:-0})"

biasplan sweep "$@" ray.address="$address" &
sweep=$!
wait "$sweep"
