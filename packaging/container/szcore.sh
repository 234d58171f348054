#!/bin/sh
# SzCORE's interface: $INPUT names an EDF file under /data, and $OUTPUT the TSV to write under /output.
# DATA_FOLDER and OUTPUT_FOLDER move those two, so that the command can be tested outside a container.
set -eu
: "${INPUT:?must name an EDF file under /data}" "${OUTPUT:?must name the TSV to write under /output}"
SUBSCALP_HOME=$(mktemp -d)
export SUBSCALP_HOME
trap 'rm -rf "$SUBSCALP_HOME"' EXIT
subscalp detect "${DATA_FOLDER:-/data}/$INPUT" --out "${OUTPUT_FOLDER:-/output}/$OUTPUT" --store "$SUBSCALP_HOME/store"
