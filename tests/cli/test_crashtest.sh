#!/usr/bin/env bash
# mafs crashtest.
# shellcheck source=tests/support/script.sh
. "$(dirname "$0")/../support/script.sh"
need_fuse

SMALL=(--devices 2 --size 16M)
SETUP=(--setup 'echo old >{}/file')
CHECK=(--check 'grep -x -e old -e new {}/file || { echo neither old nor new; false; }')
export TMPDIR=$TEMP_DIR/tmp
mkdir "$TMPDIR"

test_write_and_rename_passes_at_every_cut() {
	local ops
	mafs crashtest "${SMALL[@]}" "${SETUP[@]}" "${CHECK[@]}" \
		--run 'echo new >{}/tmp && sync {}/tmp && mv {}/tmp {}/file' >said
	ops=$(sed -n 's/^--run takes \([0-9]*\) .*/\1/p' said)
	((ops >= 2))
	assert_equal "$(tail -n 1 said)" "$ops cuts: $ops passed, 0 failed"
	assert_equal "$(ls -A "$TMPDIR")" ''
}

test_a_failure_keeps_its_image_and_can_be_repeated() {
	local status=0 image repeat
	mafs crashtest "${SMALL[@]}" "${SETUP[@]}" "${CHECK[@]}" --keep "it's kept" --tear unreadable \
		--run ': >{}/file; sync {}; echo new >{}/file' >said || status=$?
	assert_equal "$status" 1
	grep -m 1 '^cut [0-9]*: the check failed with status 1: neither old nor new$' said >first
	image=$(sed -n 's/^The flash as cut [0-9]* left it: //p' said)
	mount_fs "$image" mnt --clock virtual
	assert_equal "$(stat -c %s mnt/file) $(stat_of mnt .mount.recovered)" '0 true'
	repeat=$(sed -n 's/^Repeat it with: //p' said)
	sh -c "$repeat" >again && fail "the repeat passed"
	grep '^cut ' again | cmp - first
	assert_equal "$(find "it's kept" -type f | wc -l)" 2
}

test_cuts_are_spread_from_the_first_operation_to_the_last() {
	local ops
	mafs crashtest "${SMALL[@]}" --cuts 3 --keep . --run 'head -c 200K /dev/urandom >{}/file' \
		--check 'mkdir rehearsed' >said && fail "passed"
	ops=$(sed -n 's/^--run takes \([0-9]*\) .*/\1/p' said)
	((ops > 100))
	assert_equal "$(sed -n 's/^cut \([0-9]*\):.*/\1/p' said | xargs)" "1 $(((ops + 1) / 2)) $ops"
}

test_a_program_that_hangs_after_the_cut_is_ended() {
	# shellcheck disable=SC2016
	timeout 60 mafs crashtest "${SMALL[@]}" --at 1 --check true \
		--run 'trap "" TERM; mkdir {}/dir; sync {} || { sleep 600 & echo $! >pid; wait; }' >said
	wait_until has_ended "$(cat pid)"
}

test_a_check_that_hangs_is_a_failure() {
	mafs crashtest "${SMALL[@]}" --at 1 --timeout 3 --keep . --run 'mkdir {}/dir' \
		--check 'mkdir rehearsed || sleep 600' >said && fail "passed"
	grep -q '^cut 1: the check hung' said
}

test_what_fails_with_no_cut_is_wrong_usage() {
	refused 2 '--check fails with no cut \(status 3: oops\)' \
		mafs crashtest "${SMALL[@]}" --run 'mkdir {}/dir' --check 'echo oops; exit 3'
	refused 2 '--run fails with no cut' mafs crashtest "${SMALL[@]}" --run false --check true
	refused 2 '--setup fails' mafs crashtest "${SMALL[@]}" --setup false --run true --check true
	refused 2 'wrote nothing' mafs crashtest "${SMALL[@]}" --run true --check true
	refused 2 'lower --at' mafs crashtest "${SMALL[@]}" --run 'mkdir {}/dir' --check true --at 999
	refused 2 '--check is missing' mafs crashtest --run true
	refused 2 '--check is empty' mafs crashtest "${SMALL[@]}" --run 'mkdir {}/dir' --check ''
	refused 2 'too small' mafs crashtest --size 1M --run true --check true --keep kept
	assert_equal "$(ls -A)" ''
	assert_equal "$(ls -A "$TMPDIR")" ''
}

test_the_example_in_the_manual_passes() {
	need sqlite3
	# shellcheck disable=SC2016
	sed -n '/^```sh$/,/^```$/{/^```$/q;/^```/!p}' "$SOURCE_DIR/docs/manual/crashtest.md" |
		sed 's/^mafs crashtest/& --cuts 5/' >example.sh
	sh example.sh >said
	assert_equal "$(tail -n 1 said)" '5 cuts: 5 passed, 0 failed'
}

run_tests
