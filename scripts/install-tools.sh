#!/usr/bin/env bash
# Installs what `make test` needs and the machine lacks, and says what it installs.
set -euo pipefail
cd "$(dirname "$0")/.."
PATH="$PATH:/usr/sbin"

packages=()
need() { command -v "$1" >/dev/null || packages+=("$2"); }
need gcc gcc # for the race detector
need curl curl
need node nodejs
need npm npm
[ -n "${CHROMIUM:-}" ] || need chromium chromium

if [ ${#packages[@]} -gt 0 ]; then
  if ! command -v apt-get >/dev/null; then
    echo "Please install ${packages[*]} and run this again. CHROMIUM may name another Chromium or Chrome." >&2
    exit 1
  fi
  echo "Installing with apt-get: ${packages[*]}"
  as_root=(env DEBIAN_FRONTEND=noninteractive)
  [ "$(id -u)" -eq 0 ] || as_root=(sudo "${as_root[@]}")
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" apt-get install -y -qq --no-install-recommends "${packages[@]}"
fi

if ! cmp -s package-lock.json node_modules/.installed-from; then
  echo "Installing with npm into node_modules: the Playwright driver, linters and test clients from package.json"
  npm ci --ignore-scripts
  cp package-lock.json node_modules/.installed-from
fi
