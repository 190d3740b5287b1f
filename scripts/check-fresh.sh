#!/usr/bin/env bash
# Fails if generated files or go.mod are behind their sources.
set -euo pipefail
cd "$(dirname "$0")/.."

before=$(mktemp -d)
trap 'rm -rf "$before"' EXIT
cp -R ui assets/static/vendor "$before"
scripts/generate.sh
if ! { diff -rq "$before/ui" ui && diff -rq "$before/vendor" assets/static/vendor; }; then
  echo "These generated files were stale and have now been rewritten. Commit them." >&2
  exit 1
fi
go mod tidy -diff
(cd e2e/bench && go mod tidy -diff)
echo "Generated files are fresh."
