#!/bin/bash
# Builds the Dockerfile and runs the image in a chroot: no Docker, container runtime or registry is needed.
# Run as root on Debian, with buildah, debootstrap, curl and jq installed.
#
#   deploy/check-image.sh [FOLDER]    FOLDER keeps the base system between runs
set -euo pipefail
cd "$(dirname "$0")/.."

scratch=$(mktemp -d)
base=${1:-$scratch/base}
port=${PORT:-18000}
service=

buildah() { command buildah --root "$scratch/images" --runroot "$scratch/run" --storage-driver vfs "$@"; }
clean_up() {
    [ -z "$service" ] || kill "$service" 2>/dev/null || true
    rm -rf --one-file-system "$scratch"
}
trap clean_up EXIT

echo "== Base image"
[ -x "$base/usr/bin/python3" ] ||
    debootstrap --variant=minbase --include=python3,python3-venv,ca-certificates bookworm "$base"
empty=$(buildah from scratch)
buildah add --quiet "$empty" "$base" /
buildah commit --quiet --rm "$empty" twoname-base

echo "== Build"
# The OCI format has no health check. pip trusts the certificates that this machine trusts.
buildah build --isolation chroot --format docker --pull-never --volume /etc/ssl/certs:/etc/ssl/certs:ro \
    --build-arg BASE_IMAGE=localhost/twoname-base --tag twoname .

echo "== Run: the image's user, variables and command, on a read-only root"
image=$(buildah inspect --type image twoname | jq .Docker.config)
root=$(buildah mount "$(buildah from --pull-never twoname)")
mapfile -t variables < <(jq -r '.Env[]' <<<"$image")
mapfile -t start < <(jq -r '.Entrypoint[], .Cmd[]' <<<"$image")
mapfile -t health_check < <(jq -r '.Healthcheck.Test[1:][]' <<<"$image")
# buildah cannot run an image read-only. The mounts are private to the command, and end with it.
# shellcheck disable=SC2016
inside=(
    unshare --mount sh -ec 'mount --bind -o ro "$0" "$0"; mount -t proc proc "$0/proc"; exec "$@"' "$root"
    chroot --userspec "$(jq -r .User <<<"$image")" "$root"
    env -i "${variables[@]}" TWONAME_HOST=127.0.0.1 TWONAME_PORT="$port" TWONAME_WORKERS=1
)
"${inside[@]}" python -c 'import os; assert os.getuid() and os.statvfs("/").f_flag & os.ST_RDONLY'
if "${inside[@]}" "${health_check[@]}" 2>/dev/null; then
    echo "The health check passes before the service has started. Is port $port taken? Set PORT." >&2
    exit 1
fi
"${inside[@]}" "${start[@]}" &
service=$!
for _ in {1..60}; do
    "${inside[@]}" "${health_check[@]}" 2>/dev/null && break
    sleep 1
done
"${inside[@]}" "${health_check[@]}"

fetch() { curl --fail --silent --show-error --noproxy '*' "http://127.0.0.1:$port$1" "${@:2}"; }
for page in / /docs /assets/docs.js /assets/swagger/swagger-ui-bundle.js; do
    fetch "$page" --output /dev/null
done
fetch /v1/cds/price --json '{
    "trade": {"notional": 10000000, "maturity_years": 5, "spread_bp": 100},
    "reference": {"firm_value": 100, "barrier": 50, "volatility": 0.22, "recovery_rate": 0.4},
    "counterparty": {"firm_value": 100, "barrier": 55, "volatility": 0.16, "recovery_rate": 0.4},
    "correlation": 0.5, "interest_rate": 0.03}' | jq --exit-status '.cva - 31757.92 | fabs < 0.1'

kill "$service"
wait "$service"
service=
echo "== The image passed its health check, served its pages, priced a trade and stopped with status 0"
