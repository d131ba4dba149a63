#!/usr/bin/env bash
# mafs crashtest on mafs itself, and its options. tests/crash has the other models.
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
	grep -qx "$ops cuts: $ops passed, 0 failed" said
	tail -n 1 said | grep -q 'does not show a missing fsync; --model ubifs'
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
	refused 2 '--run is missing' mafs crashtest --check true
	refused 2 '--check is missing, and --at' mafs crashtest --run true --at 1
	refused 2 '--check is empty' mafs crashtest "${SMALL[@]}" --run 'mkdir {}/dir' --check ''
	refused 2 'too small' mafs crashtest --size 1M --run true --check true --keep kept
	assert_equal "$(ls -A)" ''
	assert_equal "$(ls -A "$TMPDIR")" ''
}

test_a_cut_between_two_calls_is_found_though_no_flash_operation_is_there() {
	mafs crashtest "${SMALL[@]}" "${SETUP[@]}" "${CHECK[@]}" --keep . --json \
		--run 'echo new >{}/file' >said && fail "passed"
	assert_json said '.flash.failures == [] and (.findings | map(.kind)) == ["not-atomic"]'
	assert_equal "$(stat -c %s finding-1/file)" 0
}

test_an_acknowledged_rename_is_lost_whatever_the_seed() {
	local seed
	for seed in 1 2 3 4; do
		mafs crashtest "${SMALL[@]}" "${SETUP[@]}" --seed $seed --cuts 2 --keep . --json \
			--run 'rm -f ack; echo new >{}/t && sync {}/t && mv {}/t {}/file && : >ack' \
			--check '[ ! -e ack ] || grep -qx new {}/file' >said && fail "passed"
		assert_json said '(.flash.failures | length) == 1 and .findings[0].fsync == "."'
	done
}

# The directory is there before it is acknowledged only if the page in flight survives.
test_every_tear_that_makes_a_difference_is_tried() {
	local test=(mafs crashtest "${SMALL[@]}" --keep . --json
		--run 'rm -f ack; mkdir {}/dir && sync {} && : >ack' --check '[ -e ack ] || [ ! -e {}/dir ]')
	"${test[@]}" >said && fail "passed"
	assert_json said '.flash.failures | map(.tear) == ["whole"]'
	"${test[@]}" --tear erased --at "$(jq '.flash.failures[0].cut' said)" >again
}

test_what_could_not_be_tested_has_a_status_of_its_own() {
	local hide='mount -t tmpfs none /dev && exec "$@"'
	refused 3 'cannot make a directory' env TMPDIR=/nowhere mafs crashtest --junit junit.xml \
		--run 'mkdir {}/dir' --check true
	grep -q 'errors="1"' junit.xml
	if unshare --mount true 2>/dev/null; then
		refused 3 'no /dev/fuse' unshare --mount sh -c "$hide" - mafs crashtest --run true
	fi
}

test_options_that_cannot_apply_are_refused() {
	local test=(mafs crashtest "${SMALL[@]}" --run 'mkdir {}/dir' --check true)
	refused 2 'ubifs' "${test[@]}" --model btrfs
	refused 2 "--at is for cuts in mafs's own" "${test[@]}" --model ext4 --at 1
	refused 2 'not a state' "${test[@]}" --state 3:
	refused 2 'no state 1:9' "${test[@]}" --state 1:9
	refused 2 'no state 7' "${test[@]}" --state 7
	refused 2 'another --junit' "${test[@]}" --junit no/such.xml
}

test_the_example_in_the_manual_passes() {
	need sqlite3
	# shellcheck disable=SC2016
	sed -n '/^```sh$/,/^```$/{/^```$/q;/^```/!p}' "$SOURCE_DIR/docs/manual/crashtest.md" |
		sed 's/^mafs crashtest/& --cuts 5 --json/' >example.sh
	sh example.sh >said
	assert_json said '.result == "passed" and .cuts == 5 and .tried >= 5'
}

run_tests
