#!/bin/bash
# Logs in each form that people have them, and logs that are wrong.
# shellcheck source=tests/replay/support.sh
. "$(dirname "$0")/support.sh"

BOARD_TREE=$(sort <<'END'
data/
data/copy f 7000
data/link l 9
data/new/
data/new/a "b"
<é> f 7
data/new/child f 5000001
data/new/twin f 7000
data/old.txt f 1010
data/source f 3100
lib l 8
usr/
usr/lib/
usr/lib/libc.so.6 f 90000
END
)

test_a_32_bit_board() {
	replay "$LOGS/board.log"
	assert_equal "$(listing out)" "$BOARD_TREE"
	assert_json result.json '.bytes_read == 3512 and .bytes_written == 3020 and .failures == 0'
	assert_json result.json '.recorded_us == 1019600 and .prepared.files == 4'
	assert_json result.json '.skipped | .pipes_and_sockets == 3 and .proc_sys_dev == 2
		and .mmap_writes == 1 and .mmap_reads == 1 and .unknown_files == 0'
	assert_json result.json '.calls.write.count == 3 and .calls.stat64.count == 1
		and all(.calls[]; .median_us > 0 and .median_us <= .p99_us and .p99_us <= .max_us)'
}

test_timed_takes_at_least_the_recorded_time() {
	replay "$LOGS/board.log" --timed
	assert_equal "$(listing out)" "$BOARD_TREE"
	assert_json result.json '.elapsed_us >= 1019500'
}

test_every_way_of_saving_reads_the_same() {
	local board=$LOGS/board.log log
	sed 's/$/\r/' "$board" >crlf.log
	{ printf '\xef\xbb\xbf' && sed G "$board"; } >bom-and-blank-lines.log
	tr '\n' '\r' <"$board" >cr.log
	sed 's/^/\x1b[32m/; s/$/\x1b[0m\r\r/' "$board" >coloured-serial.log
	iconv -t UTF-16 crlf.log >utf16.log
	iconv -t UTF-16BE "$board" >utf16be.log
	sed 's/ /\xc2\xa0/g' "$board" >no-break-spaces.log
	gzip <"$board" >gzipped.log
	sed -E 's/ 86[0-9.]+//; s/ <[0-9.]+>$//' "$board" >no-times.log
	sed -E 's/^([0-9]+) +/[pid \1<logger>] /' "$board" >bracketed.log
	for log in *.log; do
		replay "$log"
		assert_equal "$log: $(listing out)" "$log: $BOARD_TREE"
	done
	replay - < <(cat "$board")
	assert_equal "$(listing out)" "$BOARD_TREE"
}

test_threads_on_a_terminal_across_midnight() {
	replay "$LOGS/terminal.log"
	assert_equal "$(listing out | xargs)" "home/ home/named f 6 home/reused f 4 home/shared f 3"
	assert_json result.json '.recorded_us == 2000 and .skipped.unknown_files == 1'
}

test_an_announcement_right_after_a_comment() {
	local name
	for name in strace ./strace /usr/bin/strace; do
		printf '%s\n' "execve(\"/a\", [\"a\"], 0x1 /* 3 vars */$name: Process 9 attached" \
			' <unfinished ...>' '<... execve resumed>) = 0' 'mkdir("/made", 0777) = 0' >log
		replay log
		assert_equal "$(listing out | xargs)" made/
	done
}

test_attached_and_detached() {
	replay "$LOGS/attached.log"
	assert_equal "$(listing out | xargs)" "var/ var/db f 14 var/log/ var/log/app f 12288"
	assert_json result.json '.skipped | .unfinished == 2 and .pipes_and_sockets == 1
		and .proc_sys_dev == 1 and .unknown_files == 0'
	assert_json result.json '.bytes_written == 16'
}

test_a_log_cut_anywhere_in_its_last_line_replays_the_rest() {
	local last bytes
	last=$(sed -n 12p "$LOGS/board.log")
	for bytes in 3 10 22 30 45 61 62; do
		{ head -n 11 "$LOGS/board.log" && printf %s "${last:0:bytes}"; } >log
		replay log 2>said
		assert_json result.json '.calls.mkdir.count == 1 and .bytes_written == 0'
		grep -q 'line 12: the log is cut short' said
	done
}

test_a_bad_line_is_reported_by_number_and_changes_nothing() {
	local bad
	mkdir out
	for bad in 'Segmentation fault' 'write(3, "a' 'write(three, "a", 1) = 1' 'unlink(0x10) = 0' \
		'open("a", 0x241, 0644) = 3' 'write(3, "a", 1) = 99999999999'; do
		sed "9a $bad" "$LOGS/board.log" >log
		refused 1 'log, line 10: .*--skip-bad-lines' mafs replay log out
		assert_equal "$(listing out)" ""
	done
	replay log --skip-bad-lines 2>said
	grep -q 'line 10' said
	assert_equal "$(listing out)" "$BOARD_TREE"
}

test_wrong_operands_are_refused() {
	mkdir out
	: >empty
	echo 'sync() = 0' >untimed
	refused 1 'cannot read the log missing' mafs replay missing out
	refused 1 'cannot read the log out' mafs replay out out
	refused 1 'no system calls' mafs replay empty out
	refused 1 'cannot replay in missing' mafs replay untimed missing
	refused 1 'no times' mafs replay untimed out --timed
	refused 2 'ratio' mafs replay untimed out --ratio 0.5
	refused 2 'absolute' mafs replay untimed out --only data
}

test_files_in_the_directory_are_overwritten_only_with_force() {
	mkdir -p out/data
	seq 2000 | tee out/data/source >source
	echo mine >out/data/copy
	refused 1 'line 39, would overwrite or remove out/data/copy;' mafs replay "$LOGS/board.log" out
	assert_equal "$(cat out/data/copy)" mine
	rm out/data/copy
	mafs replay "$LOGS/board.log" out | grep -E '^write +3 ' >/dev/null
	cmp source out/data/source
	mafs replay "$LOGS/board.log" out --force >/dev/null
}

test_a_call_that_fails_here_fails_the_replay() {
	printf '%s\n' 'mkdir("/a", 0755) = 0' 'mkdir("/a/b", 0755) = 0' 'rmdir("/a") = 0' >log
	mkdir out
	refused 1 'line 3: rmdir failed in out: Directory not empty' mafs replay log out
}

test_a_name_that_mkdir_found_taken_may_be_a_file() {
	printf '%s\n' 'mkdir("/'{a,b,c}'", 0755) = -1 EEXIST (File exists)' 'unlink("/a") = 0' \
		'open("/b", O_WRONLY) = 3' >log
	replay log
	assert_equal "$(listing out | xargs)" "b f 0 c/"
}

test_a_dangling_link_that_is_in_the_way_proves_no_target() {
	printf '%s\n' 'symlink("/nowhere", "/link") = 0' \
		'open("/link", O_WRONLY|O_CREAT|O_EXCL, 0644) = -1 EEXIST (File exists)' >log
	replay log
	assert_equal "$(listing out)" "link l 8"
}

test_only_skips_the_rest() {
	replay "$LOGS/board.log" --only /data/new
	assert_equal "$(cd out && echo * data/* data/new/c*)" "data data/new data/new/child"
	assert_json result.json '.bytes_written == 8 and .skipped.excluded > 10'
}

test_data_compresses_only_as_asked() {
	printf '%s\n' 'creat("/written", 0644) = 3' 'write(3, ""..., 400000) = 400000' \
		'open("/read", O_RDONLY) = 4' 'read(4, ""..., 400000) = 400000' >log
	replay log
	(($(cat out/read out/written | gzip | wc -c) >= 800000))
	replay log --ratio 4
	assert_equal $(($(cat out/read out/written | gzip | wc -c) / 20000)) 10
}

test_nothing_outside_the_directory_is_touched() {
	local outside=$PWD/outside before
	mkdir -p outside/empty out
	echo precious >outside/file
	ln -s "$outside" out/absolute
	ln -s ../outside out/relative
	ln -s "$outside/file" out/file
	{
		echo "symlink(\"$outside\", \"/made\") = 0"
		echo 'symlink("../outside", "/made-relative") = 0'
		echo 'truncate("/file", 1) = 0'
		echo 'chmod("/file", 0777) = 0'
		for way in "$outside" ../outside /../outside /absolute /relative /made /made-relative; do
			echo "open(\"$way/file\", O_RDWR|O_CREAT|O_TRUNC, 0644) = 3"
			echo 'write(3, "a", 1) = 1'
			echo "write(4<$way/file>, \"a\", 1) = 1"
			echo "chmod(\"$way/file\", 0777) = 0"
			echo "utimes(\"$way/file\", NULL) = 0"
			echo "link(\"$way/file\", \"/twin\") = 0"
			echo "mkdir(\"$way/new\", 0755) = 0"
			echo "rmdir(\"$way/empty\") = 0"
			echo "rename(\"$way/file\", \"$way/moved\") = 0"
			echo "unlink(\"$way/moved\") = 0"
		done
	} >log
	before=$(find outside -printf '%p %s %m %n %C@\n')
	mafs replay log out --force --json >result.json 2>/dev/null || true
	assert_json result.json '.calls.write.count >= 8'
	assert_equal "$(find outside -printf '%p %s %m %n %C@\n')" "$before"
	assert_equal "$(echo *)" "log out outside result.json"
}

test_no_device_or_setuid_file_is_made() {
	printf '%s\n' 'mknod("/disk", S_IFBLK|0600, makedev(0x3c, 0)) = 0' \
		'creat("/tool", 04755) = 3' 'fchmod(3, 06755) = 0' >log
	replay log
	assert_equal "$(stat -c %A out/disk out/tool | xargs)" "-rw------- -rwxr-xr-x"
}

run_tests
