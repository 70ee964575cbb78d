#!/bin/bash
# Builds the image and runs docker-compose.yml, on Docker engines that it starts for itself and removes afterwards.
# No image registry is needed: a Debian system made by debootstrap stands in for both base images.
# Run it as root on Debian 12, with docker.io, docker-compose, debootstrap, curl and jq installed.
#
#   deploy/check-image.sh [FOLDER]    FOLDER keeps that Debian system between runs
set -euo pipefail
base=${1:+$(realpath "$1")}
cd "$(dirname "$0")/.."

fail() { echo "check-image: $*" >&2; exit 1; }
step() { echo "== ${SECONDS} s: $*"; }
((EUID == 0)) || fail "run this as root"
for program in dockerd docker docker-init docker-compose containerd debootstrap curl jq ip unshare nsenter; do
    command -v "$program" >/dev/null || fail "$program is not installed"
done
# An engine that is told to have no bridge deletes the usual one, whoever made it.
[ ! -e /sys/class/net/docker0 ] || fail "another engine's bridge, docker0, is here. If nothing uses that engine, first run:
    systemctl stop docker.socket docker && ip link delete docker0"

scratch=$(mktemp -d)
base=${base:-$scratch/base}
group=twoname-check-$$
engine=
requests=300
touch "$scratch/no.env"
# An engine writes in these whatever it is told, so it is given private ones.
private=(/run/containerd /run/docker /opt/containerd)
made=()

# Nothing of the caller's reaches the clients: no other engine's address, no settings and no .env file.
client() { timeout --foreground 1200 env -i PATH="$PATH" HOME="$scratch" DOCKER_HOST="unix://$scratch/docker.sock" DOCKER_BUILDKIT=0 "$@"; }
docker() { client docker "$@"; }
compose() { client docker-compose --project-name check --env-file "$scratch/no.env" "$@"; }
in_network() { nsenter --target "$engine" --net "$@"; }
fetch() { in_network curl --fail-with-body --silent --show-error --max-time 120 --noproxy '*' "http://127.0.0.1:8000$1" "${@:2}"; }
healthy() { [ "$(docker inspect --format '{{.State.Health.Status}}' "$@" | sort -u)" = healthy ]; }

wait_for() {
    local deadline=$((SECONDS + 180))
    until "$@" >/dev/null 2>&1; do
        ((SECONDS < deadline)) || fail "gave up waiting for: $*"
        sleep 0.2
    done
}

# The engine has its own mounts and process ids, so that its containers and their mounts all end when it does.
start_engine() {
    local namespaces=(--mount --pid)
    [ "$1" = shared-network ] || namespaces+=(--net)
    shift
    # shellcheck disable=SC2016
    unshare "${namespaces[@]}" --fork --kill-child --mount-proc docker-init -- \
        sh -ec 'for folder in $0; do mount -t tmpfs tmpfs "$folder"; done; exec dockerd "$@"' "${private[*]}" \
        --config-file "$scratch/daemon.json" --host "unix://$scratch/docker.sock" --pidfile "$scratch/run/pid" \
        --data-root "$scratch/data" --exec-root "$scratch/run" \
        --exec-opt native.cgroupdriver=cgroupfs --cgroup-parent "/$group" "$@" >"$scratch/engine.log" 2>&1 &
    engine=$!
    wait_for engine_settled
    docker version >/dev/null || fail "the engine did not start"
}
engine_settled() { docker version || ! kill -0 "$engine"; }

stop_engine() {
    [ -n "$engine" ] || return 0
    # The first process of the namespace is gone only when every other one is.
    for first in $(cat "/proc/$engine/task/$engine/children" 2>/dev/null); do kill -KILL "$first"; done
    wait "$engine" 2>/dev/null || true
    rm -rf --one-file-system "$scratch/run" "$scratch/docker.sock"
    engine=
}

clean_up() {
    local status=$?
    set +e
    if ((status)) && [ -n "$engine" ]; then
        tail -n 15 "$scratch/engine.log" >&2
        compose logs --no-color --tail 15 >&2
    fi
    stop_engine
    find /sys/fs/cgroup -depth -type d \( -name "$group" -o -path "*/$group/*" \) -delete
    ((${#made[@]} == 0)) || rmdir "${made[@]}"
    rm -rf --one-file-system "$scratch"
}
trap clean_up EXIT
trap 'exit 130' INT TERM
for folder in "${private[@]}"; do
    [ -d "$folder" ] || { mkdir "$folder" && made+=("$folder"); }
done

step "Make the base images"
[ -x "$base/usr/sbin/nginx" ] ||
    debootstrap --variant=minbase --include=python3,python3-venv,ca-certificates,nginx,wget bookworm "$base" >/dev/null
echo "{\"deprecated-key-path\": \"$scratch/key.json\"}" >"$scratch/daemon.json"
# The build needs this machine's network to reach pip's index, so this engine is told to change nothing in it.
start_engine shared-network --bridge none --iptables=false --ip-forward=false --ip-masq=false
# pip trusts the certificates that this machine trusts.
cp /etc/ssl/certs/ca-certificates.crt "$base/ca-certificates.crt"
tar --create --numeric-owner --one-file-system --directory "$base" . |
    docker import --change 'ENV PIP_CERT=/ca-certificates.crt' - base >/dev/null
docker tag base "$(sed -n 's/^ *image: //p' docker-compose.yml)"

step "Build the image"
docker build --quiet --network host --build-arg BASE_IMAGE=base --tag check_twoname .
stop_engine

step "Start Compose, on an engine with a network of its own"
start_engine own-network
in_network ip link set lo up
compose up --detach --no-build
mapfile -t replicas < <(compose ps --quiet twoname)
gateway=$(compose ps --quiet gateway)
((${#replicas[@]} == 2)) || fail "there are ${#replicas[@]} replicas, not 2"
wait_for healthy "${replicas[@]}" "$gateway"
for replica in "${replicas[@]}"; do
    docker exec "$replica" python -c 'import os; assert os.getuid() and os.statvfs("/").f_flag & os.ST_RDONLY'
    docker logs "$replica" >"$scratch/replica.log" 2>&1
    ! grep 'Compiling\|"warning"\|"error"' "$scratch/replica.log" || fail "a replica compiled or complained as it started"
done
for page in / /book /docs /assets/swagger/swagger-ui-bundle.js /twoname/openapi.json; do
    fetch "$page" --output /dev/null
done

step "Send $requests requests, four at a time, and kill a replica meanwhile"
trade='{"trade": {"notional": 10000000, "maturity_years": 5, "spread_bp": 100},
    "reference": {"firm_value": 100, "barrier": 50, "volatility": 0.22, "recovery_rate": 0.4},
    "counterparty": {"firm_value": 100, "barrier": 55, "volatility": 0.16, "recovery_rate": 0.4},
    "correlation": 0.5, "interest_rate": 0.03}'
mkdir "$scratch/answers"
clients=()
for lane in 1 2 3 4; do
    fetch "/v1/cds/price?[1-$((requests / 4))]" --json "$trade" --rate 10/s --output "$scratch/answers/$lane-#1" &
    clients+=($!)
done
wait_for test -e "$scratch/answers/1-20"
docker kill "${replicas[0]}" >/dev/null
wait "${clients[@]}"
right=$(jq --slurp 'map(select((.cva // 0) - 31757.92 | fabs < 0.1)) | length' "$scratch"/answers/*)
retried=$(docker logs "$gateway" 2>/dev/null | jq --slurp 'map(select(.replica_statuses | contains(","))) | length')
echo "$right of $requests were answered rightly; the gateway sent $retried of them to a second replica"
((right == requests && retried > 0)) || fail "every request must be answered, and some must have met the dead replica"

step "Upload the example book"
uploads=(--form correlation=0.4)
for table in examples/book/*.csv; do uploads+=(--form "files=@$table"); done
fetch /twoname/v1/book "${uploads[@]}" --output "$scratch/uploaded.json"
jq --exit-status '(.netting_sets | length > 0) and all(.trades[], .netting_sets[]; .error == null)' "$scratch/uploaded.json"
fetch /v1/book "${uploads[@]}" --form format=xlsx --output "$scratch/uploaded.xlsx"
[ "$(head -c 2 "$scratch/uploaded.xlsx")" = PK ] || fail "the workbook is not one"

step "Price it with --url, while no replica is up for a quarter of a minute"
docker kill "${replicas[1]}" >/dev/null
install --directory --mode 777 "$scratch/out"
docker run --rm --network host --volume "$PWD/examples:/examples:ro" --volume "$scratch/out:/out" check_twoname \
    book examples/book/*.csv --correlation 0.4 --url http://127.0.0.1:8000 --out /out/sent.json >/dev/null &
book=$!
sleep 15
docker start "${replicas[@]}" >/dev/null
wait "$book"
figures() { jq '[.trades[].cva, .netting_sets[].cva]' "$1"; }
diff <(figures "$scratch/uploaded.json") <(figures "$scratch/out/sent.json")

step "Stop Compose"
wait_for healthy "${replicas[@]}"
compose stop
statuses=$(docker inspect --format '{{.State.ExitCode}}' "${replicas[@]}" "$gateway" | xargs)
[ "$statuses" = "0 0 0" ] || fail "the containers stopped with statuses $statuses"
compose down
step "The image passed"
