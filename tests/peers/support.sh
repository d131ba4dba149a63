# shellcheck shell=bash
# What the tests of peers share. Source it in the place of script.sh.
# shellcheck source=tests/support/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../support/script.sh"

# on FS [OPTION...] -- COMMAND...: on one small chip. The row goes to row.json, and what the command
# prints to standard error.
on() {
	local status=0
	timeout 250 mafs run --devices 1 --size 16M --json --fs "$@" >rows.json || status=$?
	jq '.[0]' rows.json >row.json
	return $status
}

# For a test that takes long, and that runs no code of mafs which a shorter one does not.
skip_if_sanitized() {
	if sanitized; then
		echo "skipped: the peers are the same as in the plain build"
		exit 77
	fi
}

# descendants PID
descendants() {
	local child
	for child in $(pgrep -P "$1"); do
		echo "$child"
		descendants "$child"
	done
}

nothing_in() { [[ -z $(ls -A "$1") ]] && ! grep -qF " $1/" /proc/self/mounts; }

# leaves_nothing_after SIGNAL FS: the signal comes while the command is busy.
leaves_nothing_after() {
	local pid status=0 process processes
	mkdir -p tmp
	rm -f started
	# shellcheck disable=SC2016
	TMPDIR=$PWD/tmp mafs run --fs "$2" --devices 1 --size 16M -- sh -c \
		'exec 3>{}/file; : >started; while echo x >&3 && sync {}/file; do :; done' 2>said &
	pid=$!
	wait_until test -e started
	processes=$(descendants $pid)
	(($(wc -l <<<"$processes") >= 3))
	kill -"$1" $pid
	wait $pid || status=$?
	assert_equal $status $((128 + $(kill -l "$1")))
	for process in $processes; do
		wait_until has_ended "$process"
	done
	wait_until nothing_in "$PWD/tmp"
}
