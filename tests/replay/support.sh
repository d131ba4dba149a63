# shellcheck shell=bash
# shellcheck source=tests/support/script.sh
. "$(dirname "$0")/../support/script.sh"
need jq

# shellcheck disable=SC2034
LOGS=$SOURCE_DIR/tests/replay/logs

# listing DIR: every name, with its type and size unless it is a directory's.
listing() {
	find "$1" -mindepth 1 \( -type d -printf '%P/\n' -o -printf '%P %y %s\n' \) | sort
}

# replay LOG [OPTION...]: into a new directory `out`, with the result in result.json.
replay() {
	rm -rf out
	mkdir out
	timeout 120 mafs replay "$1" out --json "${@:2}" >result.json
}

# replay_parts LOG...: likewise, for the files of strace -ff.
replay_parts() {
	rm -rf out
	mkdir out
	timeout 120 mafs replay "$@" out --json >result.json
}
