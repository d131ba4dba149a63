#!/bin/bash
# Logs that leave something out: pids, kinds of calls, the ends of strings, or other processes.
# shellcheck source=tests/replay/support.sh
. "$(dirname "$0")/support.sh"

assert_tree() {
	assert_equal "$(listing out | xargs)" "$1"
}

test_a_parent_keeps_its_descriptors_when_its_pid_goes() {
	local left_out
	cat >whole <<'END'
execve("/bin/app", ["app"], 0x1) = 0
open("/events", O_WRONLY|O_CREAT, 0644) = 3
clone(child_stack=NULL, flags=SIGCHLD) = 8
[pid     8] close(3) = 0
[pid     8] exit_group(0) = ?
[pid     8] +++ exited with 0 +++
write(3, "abc", 3) = 3
clone(child_stack=NULL, flags=SIGCHLD) = 9
[pid     7] open("/later", O_WRONLY|O_CREAT, 0644) = 4
[pid     9] exit_group(0) = ?
[pid     9] +++ exited with 0 +++
write(3, "d", 1) = 1
write(4, "ef", 2) = 2
END
	for left_out in nothing clone exit_group +++ 'clone|exit_group'; do
		grep -Ev "${left_out//+/[+]}" whole >log
		replay log 2>/dev/null
		assert_equal "$left_out: $(listing out | xargs)" "$left_out: events f 4 later f 2"
	done
}

test_a_child_keeps_its_descriptors_when_its_parent_goes() {
	printf '%s\n' 'fork() = 8' '[pid 8] creat("/child", 0644) = 3' '[pid 7] +++ killed by SIGKILL +++' \
		'write(3, "abc", 3) = 3' >log
	replay log 2>/dev/null
	assert_tree "child f 3"
}

test_a_number_that_goes_to_another_file_with_no_close() {
	printf '%s\n' 'write(3</a>, "a", 1) = 1' 'write(3</b>, "bb", 2) = 2' \
		'write(3</gone>(deleted), "ccc", 3) = 3' 'write(3</gone (deleted)>, "ccc", 3) = 3' \
		'write(3</a>, "aaaa", 4) = 4' >log
	replay log 2>/dev/null
	assert_tree "a f 5 b f 2"
	assert_json result.json '.bytes_written == 13 and (.warnings[0] | test("100% .* appended"))'
}

test_a_name_that_is_made_again_with_no_open() {
	printf '%s\n' 'pwrite64(3</new>, "a", 1, 0) = 1' 'rename("/new", "/old") = 0' \
		'pwrite64(3</new>, "bb", 2, 0) = 2' 'unlink("/new") = 0' 'pwrite64(3</new>, "ccc", 3, 0) = 3' >log
	replay log
	assert_tree "new f 3 old f 1"
}

test_processes_that_use_one_number_keep_their_own_positions() {
	for _ in 1 2 3; do
		printf '%s\n' '7 read(3</a>, "", 10) = 10' '8 read(3</b>, "", 20) = 20'
	done >log
	replay log
	assert_tree "a f 30 b f 60"
}

test_a_thread_shares_a_position_in_a_log_with_no_clone() {
	printf '%s\n' '6 execve("/bin/sh", [], 0x1) = 0' '7 creat("/a", 0644) = 3</a>' \
		'8 write(3</a>, "", 100) = 100' '7 write(3</a>, "", 4) = 4' >log
	replay log
	assert_tree "a f 104"
}

test_a_log_that_names_no_file_is_refused() {
	echo 'write(3, "a", 1) = 1' >log
	mkdir out
	refused 1 'record with strace -y' mafs replay log out
}

test_the_start_of_a_target_is_not_taken_for_all_of_it() {
	printf '%s\n' 'readlink("/shortened", "/dir"..., 64) = 9' 'creat("/shortened/a", 0644) = 3' \
		'readlink("/filled", "/dir", 4) = 4' 'readlink("/filled", "/directory", 64) = 10' \
		'creat("/filled/b", 0644) = 4' 'readlink("/unused", ""..., 64) = 20' >log
	replay log
	assert_tree "directory/ directory/b f 0 filled l 10 shortened/ shortened/a f 0 unused l 20"
}

test_short_strings_and_arrays() {
	printf '%s\n' 'pipe2([...], 0) = 0' 'pipe([3, ...]) = 0' 'write(3, ""..., 5) = 5' 'close(3) = 0' \
		'socketpair(AF_UNIX, SOCK_STREAM, 0, [...]) = 0' 'creat("/a", 0644) = 3' \
		'writev(3, [...], 2) = 7' 'setxattr("/a", ""..., ""..., 1, 0) = 0' >log
	replay log
	assert_tree "a f 7"
	assert_json result.json '.calls.setxattr.count == 1 and .skipped_bytes == {pipes_and_sockets: 5}'
}

# warns PATTERN LINE...: after a write of 100 bytes, the lines make the table begin with a warning.
warns() {
	printf '%s\n' 'creat("/a", 0644) = 3' 'write(3, "", 100) = 100' "${@:2}" >log
	rm -rf out
	mkdir out
	mafs replay log out >table
	[[ $(head -n 1 table) =~ $1 ]] || fail "$*: $(cat table)"
}

test_what_was_skipped_is_said_at_the_top() {
	warns '^call ' 'write(4, "", 5) = 5' 'close(3) = 0'
	warns '^warning: 75% \(300 B\) of the bytes written' 'write(4, "", 300) = 300'
	warns '^warning: 100% .* read' 'sendfile(3, 4, NULL, 9) = 9'
	warns '^warning: 98% .* mappings' 'mmap(NULL, 4096, PROT_WRITE, MAP_SHARED, 3, 0) = 0x1000'
	warns '^warning: 90% .* pipes' 'write(4<pipe:[1]>, "", 900) = 900'
	warns '^warning: asynchronous' 'io_submit(0x1, 1, [...]) = 1'
	warns '^warning: .*-ff' 'fork() = 8'
	warns '^warning: .*no close'
	warns '^warning: .*processes began' '7 close(3) = 0' '8 sync() = 0'
}

# write_parts TIME TIME: the calls are from 0.1 s before the second time to 0.5 s after it.
write_parts() {
	cat >app.900 <<END
$1.900000 creat("/shared", 0644) = 3 <0.000010>
$1.910000 clone(child_stack=NULL, flags=CLONE_FILES) = 10 <0.500000>
$2.420000 write(3, "ab", 2) = 2 <0.000010>
$2.430000 close(3) = 0 <0.050000>
END
	cat >app.10 <<END
$1.920000 write(3, "abc", 3) = 3 <0.000010>
$1.930000 creat("/reused", 0644) = 3 <0.510000>
$2.500000 write(3, "abcd", 4) = 4 <0.000000>
END
	echo "$2.100000 mkdir(\"/late\", 0755) = 0 <0.000010>" >app.11
	: >app.12
}

test_the_files_of_each_process_are_merged() {
	local times
	for times in '1700000000 1700000001' '11:59:59 12:00:00' '23:59:59 00:00:00'; do
		# shellcheck disable=SC2086
		write_parts $times
		gzip -f app.10
		replay_parts app.*
		assert_tree "late/ reused f 4 shared f 5"
		assert_json result.json '.recorded_us == 600000 and .warnings == []'
	done
}

test_a_fault_in_one_of_many_files_is_found_there() {
	mkdir out
	write_parts 1 2
	sed -i '2i Segmentation fault' app.10
	refused 1 'app.10, line 2: this is not' mafs replay app.* out
	write_parts 1 2
	printf '2.600000 write(3, "a"..., 4096) = 40' >>app.10
	replay_parts app.* 2>said
	assert_equal "$(cat said)" "mafs: warning: app.10, line 4: the log is cut short here"
	assert_tree "late/ reused f 4 shared f 5"
}

test_threads_with_no_durations_get_a_warning() {
	write_parts 1 2
	sed -i '/reused/,$d; s/ <.*//' app.*
	replay_parts app.* 2>said
	grep -q 'app.900 starts threads.*-T' said
}

test_files_that_cannot_be_merged_are_refused() {
	mkdir out
	write_parts 08:00:00 08:00:01
	cp app.10 nameless
	refused 1 "nameless does not end in a process's number" mafs replay app.900 nameless out
	refused 1 'the same log' mafs replay app.10 app.900 app.10 out
	refused 1 'cannot read the log app.13' mafs replay app.10 app.13 out
	sed -i 's/\.[0-9]* / /' app.*
	refused 1 'whole seconds.*-ttt' mafs replay app.* out
	sed -i 's/^[0-9:]* //' app.*
	refused 1 'no times.*-ttt' mafs replay app.* out
	write_parts 08:00:00 23:00:00
	refused 1 '12 hours.*-ttt' mafs replay app.* out
}

run_tests
