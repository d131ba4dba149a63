#!/usr/bin/env bash
# What a check meets, beside the program and beside other checks, and what is kept of a failure.
# shellcheck disable=SC2016
# shellcheck source=tests/crash/support.sh
. "$(dirname "$0")/support.sh"

OLD='echo old >file'
EITHER='grep -qx -e old -e new file'
CAREFUL='echo new >t && sync t && mv t file'

test_a_check_sees_the_acknowledgements_of_its_cut_and_no_later_ones() {
	local run='echo 0 >$ACK; for i in 1 2 3; do mkdir $i && sync . && echo $i >$ACK; done'
	local check='ahead=$(($(ls | wc -l) - $(cat $ACK))); [ $ahead = 0 ] || [ $ahead = 1 ]'
	crash passed ubifs : "$run" "$check"
	assert_equal "$(cat warned)" ''
	crash passed ubifs : "$run" "$check" --rerun
}

test_a_tree_is_checked_when_it_first_can_be_left_and_when_it_last_can() {
	crash passed ubifs : 'mkdir a b c d' "echo \$(ls) >>$PWD/log" --jobs 1
	# The first line is the rehearsal's.
	assert_equal "$(tail -n +2 log | sort | uniq -c | xargs)" '2 2 a 2 a b 2 a b c 1 a b c d'
}

test_checks_take_turns_only_if_they_write_outside_the_mount() {
	crash passed ubifs "$OLD" "$CAREFUL" "cat file >$PWD/copy && cd $PWD && grep -q . copy"
	assert_json said '.jobs == 1'
	crash passed ubifs "$OLD" "$CAREFUL" "cat file >copy 2>/dev/null && grep -q . copy"
	assert_json said ".jobs == ([$(nproc), 8] | min)"
}

# Until two checks have met, the one that has the lock waits up to two seconds for another.
test_checks_that_are_in_each_others_way_raise_no_alarm() {
	local hold="for i in \$(seq 40); do [ -e $PWD/met ] || sleep 0.05; done"
	crash passed ubifs "$OLD" "$CAREFUL" "flock -n $PWD sh -c '$hold' || ! : >$PWD/met" --jobs 2
	assert_json said '.jobs == 1 and .states == .tried'
}

test_a_lock_that_the_held_program_has_raises_no_alarm() {
	crash passed ubifs "$OLD" "flock $PWD sh -c '$CAREFUL'" "flock -w 0.2 $PWD $EITHER"
	grep -q 'as --rerun does' warned
	crash failed ubifs "$OLD" "flock $PWD sh -c 'echo new >t && mv t file'" "flock -w 0.2 $PWD $EITHER"
	assert_json said '.findings | map(.kind) == ["reordered"]'
}

test_a_check_meets_every_kind_of_file_as_the_program_made_it() {
	need setfattr
	local list='find . -mindepth 1 -printf "%p %y %m %n %l\n" | sort
		find . -type f -printf "%p %s %T@\n" -exec cksum {} \; | sort; getfattr -d -R . | sort'
	# find's braces are not the mount point.
	echo "$list" >list
	crash passed posix 'mkdir -p old/below; seq 3000 >old/below/file; ln old/below/file twin' \
		"mv old new; ln -s \$PWD/new/below/file link; mkfifo -m 600 fifo; setfattr -n user.a -v 1 twin
		fallocate -p -o 100 -l 9000 twin; truncate -s 1G sparse; truncate -s 5000 sparse
		echo x >>sparse; fallocate -l 7000 sparse; chmod 640 sparse; touch -d 2001-02-03 twin
		rm -r new/below; mkdir new/below; ln twin new/below/file; sync; sh $PWD/list >$PWD/made
		mkdir end; : >\$ACK" \
		"[ ! -e \$ACK ] || { rm -rf end; [ -f link ] && sh $PWD/list | diff $PWD/made -; }" --depth 3
}

test_a_finding_keeps_its_tree_and_can_be_repeated() {
	local test=(mafs crashtest --model ubifs --keep "it's kept" --setup 'echo old >{}/file'
		--run 'echo new >"{}/<t>" && mv "{}/<t>" {}/file' --check 'grep -q -e old -e new {}/file')
	"${test[@]}" --junit junit.xml >said && fail "passed"
	grep -qx '7 states, 7 tried: 5 passed, 2 failed' said
	printf '\0\0\0\0' | cmp - "it's kept/finding-1/file"
	sh -c "$(sed -n 's/^Repeat it with: //p' said)" >again && fail "the repeat passed"
	assert_equal "$(grep -A 2 '^finding' again)" "$(grep -A 2 '^finding' said)"
	assert_equal "$(cd "it's kept" && echo *)" 'finding-1 finding-1.2'
	grep -q 'tests="1" failures="1" errors="0"' junit.xml
	grep -qF 'message="fsync &#60;t&#62; before the rename."' junit.xml
}

test_an_interrupt_leaves_nothing_behind() {
	local status=0
	mafs crashtest --model ubifs --run 'echo $$ >pid; mkdir {}/a {}/b' \
		--check '[ -e {}/b ] || { : >checking; sleep 600; }' >said &
	wait_until test -e checking
	kill -TERM $!
	wait $! || status=$?
	assert_equal "$status" 143
	wait_until has_ended "$(cat pid)"
	assert_equal "$(ls -A "$TMPDIR")" ''
}

run_tests
