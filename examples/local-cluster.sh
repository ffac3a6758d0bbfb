#!/usr/bin/env bash
# Brings up PostgreSQL and two silos on loopback, until Ctrl-C. Nothing is kept afterwards.
# Given a command, it runs that with CERTIFY_STORAGE set, and then stops: examples/local-cluster.sh certify list
# Variables: SILOS (2), WORKERS of each (1), CERTIFY (the command's path), PG_BIN (the folder of initdb) and PG_PORT (any free one).
# STORAGE=azurite takes Azure's emulator instead, as does setting its BLOB_PORT (10000) or TABLE_PORT (10002).
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
silos=${SILOS:-2}
storage=postgresql
[ -z "${BLOB_PORT:-}${TABLE_PORT:-}" ] || storage=azurite
storage=${STORAGE:-$storage}

work=$(mktemp -d) database='' pids=()
stop() {
  trap '' INT TERM HUP
  # The last to start is the first to stop, so silos can still reach storage while they drain.
  # On SIGTERM, PostgreSQL would wait for its clients.
  for ((i = ${#pids[@]} - 1; i >= 0; i--)); do
    kill -"$([ "$i $storage" = "0 postgresql" ] && echo INT || echo TERM)" "${pids[i]}" 2>/dev/null && wait "${pids[i]}" || true
  done
  rm -rf "$work" ${database:+"$database"}
}
trap stop EXIT
trap 'exit 130' INT TERM HUP

fail() { printf '%s\n' "$@" >&2; exit 1; }

# Each process gets a group of its own, so that Ctrl-C reaches only this script.
start() { local log=$1; shift; set -m; "$@" >"$work/$log.log" 2>&1 </dev/null & set +m; pids+=($!); }
await() {
  until grep -qs "$3" "$work/$1.log"; do
    kill -0 "$2" 2>/dev/null || fail "$(cat "$work/$1.log")" "$1 did not start."
    sleep 0.2
  done
}

# Debian, Red Hat and Homebrew keep the server's programs off the path. conda-forge's are on it once their environment is active.
postgresql_folders() {
  if [ -n "${PG_BIN:-}" ]; then
    (cd "$PG_BIN" && pwd)
  else
    type -ap initdb | sed 's|/initdb$||'
    printf '%s\n' /usr/lib/postgresql/*/bin /usr/pgsql-*/bin {/opt/homebrew,/usr/local,/home/linuxbrew/.linuxbrew}/opt/postgresql*/bin |
      sort -rV
  fi
}

# These lie below the ports that the system gives to connections.
free_port() {
  local port
  while port=$((10000 + RANDOM % 20000)); (: <"/dev/tcp/127.0.0.1/$port") 2>/dev/null; do :; done
  echo "$port"
}

start_postgresql() {
  # The server refuses to run as root. Its log is read in English.
  local run=(env LC_ALL=C) folder programs=''
  if [ "$(id -u)" = 0 ] && command -v setpriv >/dev/null; then
    run=(setpriv --reuid nobody --regid "$(id -g nobody)" --clear-groups "${run[@]}")
  elif [ "$(id -u)" = 0 ]; then
    run=(sudo -u nobody "${run[@]}")
  fi

  while read -r folder; do
    [ -z "$programs" ] && [ -x "$folder/initdb" ] && [ -x "$folder/postgres" ] || continue
    if (cd / && "${run[@]}" "$folder/postgres" --version >/dev/null); then
      programs=$folder
    else
      echo "The PostgreSQL in $folder cannot be run. Under root, the user nobody must be able to read it." >&2
    fi
  done < <(set +e; postgresql_folders)
  [ -n "$programs" ] || fail "PostgreSQL's server was not found${PG_BIN:+ in $PG_BIN}. Install it in one of these ways:" \
    "  apt install postgresql" "  brew install postgresql@17" "  micromamba install -c conda-forge postgresql" \
    "Or set PG_BIN to the folder of initdb, or STORAGE=azurite to use Azure's emulator, which needs Node.js."

  # Other users of this machine can reach loopback, and whoever can write to storage can run code on the silos.
  local password port=${PG_PORT:-$(free_port)}
  password=$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')
  database=$(mktemp -d)
  echo "$password" >"$database/password"
  [ "$(id -u)" != 0 ] || chown -R nobody "$database"
  cd "$database"
  "${run[@]}" "$programs/initdb" -D data -U certify --pwfile=password --auth=scram-sha-256 --no-sync -E UTF8 >"$work/initdb.log" 2>&1 ||
    fail "$(cat "$work/initdb.log")" "PostgreSQL could not make a database in $database."
  start postgresql "${run[@]}" "$programs/postgres" -D data -h 127.0.0.1 -p "$port" -k '' -c max_connections=$((100 + 10 * silos))
  cd - >/dev/null
  await postgresql "${pids[0]}" "ready to accept connections"
  export CERTIFY_STORAGE="postgresql://certify:$password@127.0.0.1:$port/postgres"
}

start_azurite() {
  local blob=${BLOB_PORT:-10000} table=${TABLE_PORT:-10002} azurite=$root/tests/tools/node_modules/azurite/dist/src/azurite.js
  [ -f "$azurite" ] || npm install --prefix "$root/tests/tools" --no-package-lock --no-audit --no-fund >&2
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
}

case $storage in
  postgresql | azurite) "start_$storage" ;;
  *) fail "STORAGE must be postgresql or azurite, not $storage." ;;
esac

certify=${CERTIFY:-$(command -v certify || true)}
if [ -z "$certify" ]; then
  dotnet build "$root/client" -c Release >&2
  certify=$(dirname "$(dotnet msbuild "$root/client" -p:Configuration=Release -getProperty:TargetPath)")/certify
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
