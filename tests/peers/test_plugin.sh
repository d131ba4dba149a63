#!/usr/bin/env bash
# The example plug-in, and plug-ins that go wrong.
# shellcheck source=tests/peers/support.sh
. "$(dirname "$0")/support.sh"
need_fuse
need cc pkg-config pgrep
EXAMPLE=$TEMP_DIR/example
bash "$SOURCE_DIR/tests/peers/compile_plugin.sh" "$EXAMPLE" "$SOURCE_DIR/peers/plugin/example.c"

# script_plugin COMMANDS: ./plugin runs them. Its sockets are descriptors 3 and 4.
script_plugin() {
	printf '#!/bin/bash\n%s\n' "$1" >plugin
	chmod +x plugin
}

test_its_files_outlast_a_remount_and_its_work_is_counted() {
	head -c 5000 /dev/urandom >data
	on "$EXAMPLE" --devices 4 --setup 'cp data {}/old' -- sh -c 'cmp data {}/old && cp data {}/new'
	# The mount reads the old file's 3 pages and an erased one. The new file's go to 3 chips at once.
	assert_json row.json '.mount.reads == 4 and .ops.programs == 3 and .window_us == 200'
	assert_json row.json '[.chips[].programs] == [1, 1, 0, 1] and .clock == "virtual"'
	assert_json row.json '.user == { bytes_read: 5000, bytes_written: 5000 }'
	assert_json row.json ".fs == \"$EXAMPLE\" and .write_amplification == 3 * 2048 / 5000"
}

test_what_it_cannot_tell_is_null_and_mafs_has_no_key_that_it_lacks() {
	on "$EXAMPLE",mafs -- sh -c ': >{}/empty'
	assert_json row.json '[.causes, .work, .memory, .compression, .compress, .space, .spare_percent,
		.mount.recovered, .wear.spare_blocks, .user, .mb_per_s, .lifetime] | all(. == null)'
	assert_json rows.json '(.[0] | keys) == (.[1] | keys) and .[1].fs == "mafs" and .[1].clock == "virtual"'
}

test_the_views_name_its_processes() {
	on "$EXAMPLE",mafs --views views -- dd if=/dev/zero of={}/file bs=100 count=1 conv=fsync status=none
	assert_equal "$(<views/1/flashmon_log)" $'0.000000000;R;0;example\n0.000025000;W;0;dd'
	assert_equal "$(head -n 1 views/1/flashmon)" '1 1 0'
	assert_json views/1/trace '.causes == null and .files == null and .processes[0].bytes_written == 100'
	grep -q ';W;0;dd;0;unknown;0;200000$' views/1/trace_log
	mafs report views/1/trace_log -o log.html >/dev/null
	grep -q ';W;.*;dd$' views/2/flashmon_log
	refused 1 'views exists; give --force' mafs run --views views -- true
}

test_on_the_real_clock_the_chips_take_their_time() {
	on "$EXAMPLE" --clock real --flash tlc --size 32M -- sh -c 'head -c 16000 /dev/zero >{}/file'
	assert_json row.json '.clock == "real" and .ops.programs == 4 and .elapsed_us >= 4 * 1300'
}

test_a_setup_that_fails_gives_no_row() {
	local fs
	for fs in mafs "$EXAMPLE"; do
		refused 1 '--setup failed on .*, with exit status 4' mafs run --fs "$fs" --setup 'exit 4' -- touch ran
	done
	[[ ! -e ran ]]
}

test_setup_is_not_counted_on_mafs_either() {
	on mafs --setup 'head -c 1M /dev/urandom >{}/file' -- cksum {}/file 2>/dev/null
	assert_json row.json '.user == { bytes_read: 1048576, bytes_written: 0 } and .ops.programs == 0'
}

test_its_reasons_reach_the_user() {
	refused 1 "with these options: it has no option 'fast'$" mafs run --fs "$EXAMPLE" --fs-options fast -- true
	refused 1 '--prefill cannot apply to .* does not tell its free space' \
		mafs run --fs "$EXAMPLE" --prefill 50 -- true
	refused 1 "Give its path to 'mafs run --fs'" sh -c "exec '$EXAMPLE' 3<&- 4<&-"
}

test_a_program_that_is_no_plugin_is_found_out() {
	script_plugin 'exit 3'
	refused 1 'ended without an answer, with exit status 3' mafs run --fs ./plugin -- touch ran
	script_plugin 'head -c 256 /dev/zero >&4; sleep 100'
	refused 1 'has mounted nothing' mafs run --fs ./plugin -- touch ran
	echo text >plugin
	refused 1 'it does not start: Exec format error' mafs run --fs ./plugin -- touch ran
	[[ ! -e ran ]]
}

test_a_program_of_too_many_pages_ends_the_link() {
	script_plugin '{ printf "\2\0\0\0\1\0\0\0\0\0\0\0\377\377\377\377"; head -c 32 /dev/zero; } >&3; cat <&3'
	refused 1 'asked to program no pages, or too many' mafs run --fs ./plugin -- true
}

test_a_plugin_that_dies_under_the_command_leaves_no_mount() {
	mkdir tmp
	script_plugin "echo \$\$ >pid; exec '$EXAMPLE'"
	# shellcheck disable=SC2016
	TMPDIR=$PWD/tmp refused 1 'cannot write the last changes: the plug-in ended without an answer' \
		mafs run --fs ./plugin -- sh -c 'kill -KILL $(cat pid)'
	nothing_in "$PWD/tmp"
}

test_a_signal_leaves_nothing() {
	leaves_nothing_after TERM "$EXAMPLE"
	leaves_nothing_after KILL "$EXAMPLE"
}

run_tests
