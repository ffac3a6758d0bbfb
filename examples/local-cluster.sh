#!/usr/bin/env bash
# Brings up Azurite and two silos on loopback, until Ctrl-C. Nothing is kept afterwards.
# Given a command, it runs that with CERTIFY_STORAGE set, and then stops: examples/local-cluster.sh certify list
# Variables: SILOS (2), WORKERS of each (1), BLOB_PORT (10000), TABLE_PORT (10002), and CERTIFY, the command's path.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
silos=${SILOS:-2} blob=${BLOB_PORT:-10000} table=${TABLE_PORT:-10002}

certify=${CERTIFY:-$(command -v certify || true)}
if [ -z "$certify" ]; then
  dotnet build "$root/client" -c Release >&2
  certify=$(dirname "$(dotnet msbuild "$root/client" -p:Configuration=Release -getProperty:TargetPath)")/certify
fi
azurite=$root/tests/tools/node_modules/azurite/dist/src/azurite.js
[ -f "$azurite" ] || npm install --prefix "$root/tests/tools" --no-package-lock --no-audit --no-fund >&2

work=$(mktemp -d) pids=()
stop() {
  # The last to start is the first to stop, so silos can still reach storage while they drain.
  for ((i = ${#pids[@]} - 1; i >= 0; i--)); do kill "${pids[i]}" 2>/dev/null && wait "${pids[i]}" || true; done
  rm -rf "$work"
}
trap stop EXIT
trap 'exit 130' INT TERM

# Each process gets a group of its own, so that Ctrl-C reaches only this script.
start() { local log=$1; shift; set -m; "$@" >"$work/$log.log" 2>&1 </dev/null & set +m; pids+=($!); }
await() {
  until grep -qs "$3" "$work/$1.log"; do
    kill -0 "$2" 2>/dev/null || { cat "$work/$1.log" >&2; echo "$1 did not start." >&2; exit 1; }
    sleep 0.2
  done
}

start azurite node "$azurite" --inMemoryPersistence --silent --skipApiVersionCheck --disableTelemetry \
  --blobHost 127.0.0.1 --blobPort "$blob" --tableHost 127.0.0.1 --tablePort "$table" --queueHost 127.0.0.1 --queuePort 0
await azurite "${pids[0]}" "Table service is successfully listening"

# Azurite's published development account, on its usual ports or on others.
export CERTIFY_STORAGE="UseDevelopmentStorage=true"
if [ "$blob $table" != "10000 10002" ]; then
  key=Eby8vdM02xNOcqFlqUwJPLlmEtlCDXJ1OUzFT50uSRZ6IFsuFq2UVErCz4I6tq/K1SZFPTOtr/KBHBeksoGMGw==
  CERTIFY_STORAGE="AccountName=devstoreaccount1;AccountKey=$key"
  CERTIFY_STORAGE+=";BlobEndpoint=http://127.0.0.1:$blob/devstoreaccount1;TableEndpoint=http://127.0.0.1:$table/devstoreaccount1"
fi

for ((n = 1; n <= silos; n++)); do start "silo-$n" "$certify" silo --workers "${WORKERS:-1}" --cache "$work/cache"; done
for ((n = 1; n <= silos; n++)); do
  await "silo-$n" "${pids[n]}" "Ready in cluster"
  echo "silo $n: $(grep -om1 'http://[0-9.:]*/metrics' "$work/silo-$n.log" | head -1), log in $work/silo-$n.log" >&2
done

PATH=$(dirname "$certify"):$PATH
if [ $# -gt 0 ]; then
  "$@"
else
  echo "Ready; Ctrl-C stops it. In another shell:" >&2
  echo "export CERTIFY_STORAGE='$CERTIFY_STORAGE' PATH='$(dirname "$certify")':\"\$PATH\""
  wait "${pids[0]}"
fi
