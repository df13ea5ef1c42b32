#!/bin/sh
# Stores a document and runs a query with a variable, with curl.
#
#     XYLEM_PASSWORD=… sh books.sh http://127.0.0.1:8984
set -eu

database=${1:-http://127.0.0.1:8984}/db/from-curl

# The login goes through a pipe, so that no list of processes shows it.
send() {
    printf 'header = "Authorization: Basic %s"\n' \
        "$(printf 'admin:%s' "$XYLEM_PASSWORD" | base64 -w 0)" |
        curl --config - --silent --show-error --fail-with-body "$@"
}

send --upload-file "$(dirname "$0")/library.xml" "$database/doc/library.xml" >&2
# shellcheck disable=SC2016
send --data-binary 'declare variable $before as xs:integer external;
    //book[@year < $before]/title' "$database/query?format=text&var.before=1700"
echo
