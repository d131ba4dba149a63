#!/usr/bin/env bash
# mafs run, and the figures that it shares with mafs stat.
# shellcheck source=tests/support/script.sh
. "$(dirname "$0")/../support/script.sh"
need_fuse
need jq

FAST=(--size 64M --clock virtual)
WRITE=(dd if=/dev/urandom 'of={}/file' bs=1M count=4 status=none)
export TMPDIR=$TEMP_DIR/tmp
mkdir "$TMPDIR"

nothing_is_left() {
	! grep -qF "$TMPDIR" /proc/self/mounts && [[ -z $(ls -A "$TMPDIR") ]]
}

test_json_has_a_row_for_each_combination() {
	mafs run "${FAST[@]}" --devices 1,4 --flash slc,mlc --json -- "${WRITE[@]}" >rows
	assert_json rows 'map("\(.flash) \(.devices)") == ["slc 1", "slc 4", "mlc 1", "mlc 4"]'
	assert_json rows 'all(.exit_status == 0 and .elapsed_us > 0 and .page_size == 2048
		and .user == {bytes_read: 0, bytes_written: 4194304} and .ops.violations == 0
		and (.chips | length) == .devices and .ops.programs == ([.chips[].programs] | add)
		and .mount.reads > 0 and .mount.recovered == false and .wear.bad_blocks == 0
		and .memory.peak_bytes >= .memory.bytes and .memory.bytes > 0)'
	assert_json rows 'all((.write_amplification - .ops.programs * 2048 / 4194304 | fabs) < 1e-9
		and (.write_amplification - ([.causes[].write_amplification] | add) | fabs) < 1e-9)'
	assert_json rows 'all(.limit_share > 0.8 and .limit_share <= 1 and .host_limited == false
		and (.mb_per_s - 4194304 / .model_us | fabs) < 0.01)'
	assert_json rows '.[0].speed_up == 1 and .[1].speed_up > 3.3 and .[1].speed_up <= 4.1'
	nothing_is_left
}

test_the_table_has_the_columns() {
	mafs run "${FAST[@]}" --devices 2 --compress none,zstd -- sh -c 'seq 200000 >{}/file' >table
	grep -Eq '^ +simulated +MB/s +of limit +speed-up +reads +programs +erases +write amp$' table
	grep -Eq '^2 x slc, none .* 1\.00x ' table
	grep -Eq '^chips busy +[0-9]+% [0-9]+%$' table
	grep -Eq '^amplification +1\.[0-9]+ = [0-9.]+ data' table
	grep -Eq '^compression +zstd: .* ratio 0\.[0-4]' table
}

test_compression_does_not_beat_the_limit() {
	mafs run "${FAST[@]}" --json -- dd if=/dev/zero 'of={}/file' bs=1M count=8 status=none >rows
	assert_json rows '.[0] | .limit_share <= 1 and .write_amplification < 0.2'
}

test_says_when_the_host_was_the_limit() {
	mafs run --size 64M -- sh -c 'echo a >{}/file; sleep 0.2' >table
	grep -q 'the host, not the flash' table
}

test_the_command_gets_the_mount_and_keeps_the_directory() {
	# shellcheck disable=SC2016
	mafs run "${FAST[@]}" --json -- sh -c 'ls {}; [ {}:{} = "$MAFS_DIR:$MAFS_DIR" ] && pwd' >rows 2>said
	assert_equal "$(cat said)" "$PWD"
	assert_json rows '.[0].write_amplification == null'
}

test_warns_when_the_mount_was_not_touched() {
	refused 0 'warning: .*never touched the mount' mafs run "${FAST[@]}" --devices 1,2 -- true
}

test_passes_on_a_failure() {
	local status=0
	mafs run "${FAST[@]}" --devices 1,2 --json -- sh -c 'ls {}; exit 7' >rows || status=$?
	assert_equal "$status" 7
	assert_json rows 'map(.exit_status) == [7, 7]'
	mafs run "${FAST[@]}" -- sh -c 'ls {}; kill -9 $$' >table || status=$?
	assert_equal "$status" 137
	refused 127 "cannot run 'no-such-program'" mafs run "${FAST[@]}" --devices 1,2 -- no-such-program
	nothing_is_left
}

# With no place for a mount point no row can begin, so any other refusal has come before the work.
test_mistakes_are_refused_before_any_work() {
	local run=(env "TMPDIR=$PWD/none" mafs run "${FAST[@]}" --prefill 50)
	refused 1 'cannot make a directory' "${run[@]}" --trace-filter blocks=0-511 -- true
	refused 2 'blocks are numbered from 0 to 511' "${run[@]}" --trace-filter blocks=0-512 -- true
	refused 2 'chips are numbered from 0 to 1' "${run[@]}" --devices 4,2 --trace-filter chip=3 -- true
	refused 2 '--trace cannot be' "${run[@]}" --trace maybe -- true
	refused 2 '--trace-events cannot be' "${run[@]}" -o trace-events=0 -- true
	refused 127 "cannot run 'no-such-program'" "${run[@]}" -- no-such-program
	refused 127 'write -- sh -c' "${run[@]}" -- 'ls {}'
	refused 1 'name too long' "${run[@]}" --report "$(printf %0300d 0)" -- true
	touch my-script
	refused 126 'a file that you may execute' "${run[@]}" -- ./my-script
	refused 126 'a file that you may execute' "${run[@]}" -- "$PWD"
}

test_the_command_is_found_as_a_shell_finds_it() {
	mkdir first
	touch first/my-script
	printf '#!/bin/sh\nls "$@"\n' >my-script
	chmod +x my-script
	PATH=$PWD/first::$PATH mafs run "${FAST[@]}" -- my-script {} >table
	PATH=$PWD/first:$PATH refused 126 'Permission denied' mafs run "${FAST[@]}" -- my-script {}
}

test_a_process_left_in_the_mount_does_not_keep_it() {
	mafs run "${FAST[@]}" -- sh -c 'exec 3>{}/file; sleep 60 >/dev/null & echo $! >pid' >table
	nothing_is_left
	kill "$(cat pid)"
}

test_leaves_no_mount_after_a_signal() {
	local signal status
	for signal in HUP TERM KILL; do
		env --default-signal mafs run "${FAST[@]}" -- \
			sh -c 'exec 3>{}/file; echo $$ >pid; exec sleep 60' &
		wait_until test -s pid
		kill -"$signal" $!
		wait $! 2>/dev/null && status=0 || status=$?
		assert_equal "$status" $((128 + $(kill -l "$signal")))
		if [[ $signal == KILL ]]; then
			wait_until nothing_is_left
			kill "$(cat pid)"
		else
			nothing_is_left
			has_ended "$(cat pid)"
		fi
		rm pid
	done
}

test_prefill_starts_the_cleaner_and_is_not_counted() {
	mafs run --devices 1 --size 16M --clock virtual --prefill 50 --json -- "${WRITE[@]}" >rows
	assert_json rows '.[0] | .user.bytes_written == 4194304 and .wear.mean > 1.5 and .ops.erases > 16
		and .causes.cleaning.programs > 0 and .ops.programs < 3 * 2048
		and .space.used_bytes > .space.capacity_bytes / 2'
}

test_prefill_says_when_it_wore_the_chips_out() {
	refused 1 'did not last.*spare.*; raise --endurance' \
		mafs run --devices 1 --size 16M --endurance 1 --prefill 50 -- true
}

test_the_reports_curve_is_that_of_mafs_model() {
	sed 's|^bus_rate.*|bus_rate = 10 MB/s|' "$SOURCE_DIR/profiles/slc.ini" >bus.ini
	mafs run --flash bus.ini --clock virtual --report out.html -- touch {}/file >/dev/null
	sed -n 's|^<script id="data"[^>]*>\(.*\)</script>$|\1|p' out.html >data
	mafs model --flash bus.ini --fill 50 --json >row
	assert_json data ".runs[0].model[0][50] == ($(jq '.[0].mb_per_s_with_erase' row) * 1000 | round)"
}

test_a_report_spares_a_mounted_image_even_with_force() {
	mafs mkfs img --size 64M
	mount_fs img mnt --clock virtual
	refused 1 'img is in use, mounted on' mafs report mnt -o img --force
	refused 1 'img is in use, mounted on' mafs run "${FAST[@]}" --report img --force -- ls {}
	unmount_fs mnt
	mafs fsck img >said
}

test_a_report_spares_a_file_that_the_command_made() {
	refused 1 'out already exists' mafs run "${FAST[@]}" --report out -- sh -c 'ls {}; echo mine >out'
	assert_equal "$(cat out)" mine
	refused 2 'give --report a file' mafs run "${FAST[@]}" --report - -- ls {}
}

test_a_report_is_written_though_nobody_reads_the_rows() {
	(mafs run "${FAST[@]}" --devices 1,2,3,4 --json --report out.html -- ls {} || true) | true
	assert_equal "$(tail -n 1 out.html)" '</html>'
}

test_stat_costs_no_flash_operation() {
	mount_fs mnt "${FAST[@]}" -o ro
	stat_of mnt .ops >before
	mafs stat mnt >text
	grep -Eq '^chips +4 x slc' text
	assert_equal "$(grep -Ec '^([0-3]|all) ' text)" 5
	stat_of mnt .ops | cmp - before
	assert_equal "$(stat_of mnt '.ops.programs + .ops.erases')" 0
}

run_tests
