#!/bin/sh
# Fills the holes of a table, and keeps the result only if the fit converged.
set -eu
folder=$(mktemp -d)
trap 'rm -r "$folder"' EXIT

cat > "$folder/costs.csv" <<TABLE
item,one,dozen,crate,pallet
bolt,0.5,6,,240
nut,0.25,,15,120
hinge,2,24,120,
latch,,36,180,1440
TABLE

if illposed complete "$folder/costs.csv" --out "$folder/filled.csv" --json > "$folder/report.json"; then
  grep -E '^  "(status|rank)"' "$folder/report.json"
  cat "$folder/filled.csv"
else
  echo "no answer to trust" >&2
  exit 1
fi
