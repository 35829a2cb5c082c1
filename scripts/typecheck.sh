#!/usr/bin/env bash
# Strict mypy on the source. The repository root is the package, so mypy sees it through a link
# that has the package's name. With arguments, such as alpsgym.solvers, only those are checked.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
ln -s "$root" "$work/alpsgym"
cd "$work"
packages=()
for package in "${@:-alpsgym}"; do packages+=(-p "$package"); done
mypy --strict "${packages[@]}" --config-file alpsgym/pyproject.toml \
  --cache-dir "${MYPY_CACHE_DIR:-$root/.mypy_cache}" --exclude '^alpsgym/(tests|build|dist|docs)/'
