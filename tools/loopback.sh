#!/usr/bin/env bash
# Runs a command in a network of its own that has only loopback, where Linux allows that.
# PX4's simulator listens on every interface, and anyone who can reach it can command it.
set -euo pipefail
if unshare --map-root-user --net ip link set lo up 2>/dev/null; then
  exec unshare --map-root-user --net sh -c 'ip link set lo up && exec "$@"' - "$@"
fi
echo "No network namespace can be made here, so PX4 will not be started." >&2
exec "$@"
