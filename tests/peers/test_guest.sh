#!/usr/bin/env bash
# What a command finds in the Linux guest, and the options of UBIFS and JFFS2.
# shellcheck disable=SC2016
# shellcheck source=tests/peers/support.sh
. "$(dirname "$0")/support.sh"
need_peers ubifs
need cc pgrep script

test_the_command_has_our_files_directory_environment_and_status() {
	local status=0 look='pwd; id -u; id -G; umask; ulimit -n; uname -n; echo "$WORD" "$1"; cat in'
	echo from the host >in
	export WORD=$'two\nlines = "one"'
	(umask 027 && on ubifs -- sh -c "{ $look; } >out; exit 7" - '' 2>/dev/null) || status=$?
	assert_equal $status 7
	assert_equal "$(<out)" "$(umask 027 && sh -c "$look" - '')"
	on jffs2 -- sh -c 'grep -q "^mtd0 $MAFS_DIR jffs2 " /proc/mounts && kill -KILL $$' || status=$?
	assert_equal $status 137
}

test_its_streams_carry_any_bytes_and_end() {
	head -c 300000 /dev/urandom >data
	{ sleep 0.1 && cat data; } | timeout 60 mafs run --fs ubifs --size 32M -- \
		sh -c 'cat >{}/file; cat {}/file >/dev/stderr; echo out' >table 2>copy
	cmp data copy
	assert_equal "$(head -n 1 table)" out
	assert_equal "$(timeout 60 mafs run --fs ubifs --size 32M -- yes {} | head -n 1 | wc -l)" 1
	on ubifs -- bash -c '[[ ! -t 0 ]] && read -r -t 50 word && [[ $word == late && -d {} ]]' \
		< <(sleep 0.5 && echo late)
	timeout 60 script -qec "mafs run --fs ubifs --size 32M -- test -t 1 -a -d {}" /dev/null </dev/null >/dev/null
}

test_ps_shows_nothing_of_the_environment_and_no_socket_listens() {
	local pid kernel
	mkfifo input
	SECRET=hunter2 mafs run --fs ubifs --size 32M -- sh -c ': >started; cat >{}/file' <input >/dev/null &
	pid=$!
	exec 5>input
	wait_until test -e started
	kernel=$(pgrep -P $pid -x linux)
	grep -qa 'rootfstype=hostfs' "/proc/$kernel/cmdline"
	if grep -qa hunter2 "/proc/$kernel/cmdline"; then fail 'it is on the command line'; fi
	# Each of its sockets is a Unix one with no name, which nobody can connect to.
	find "/proc/$kernel/fd" -lname 'socket:*' -printf '%l\n' | tr -dc '0-9\n' >sockets
	assert_equal "$(awk 'NF == 7 { print $7 }' /proc/net/unix | grep -cxFf sockets)" "$(wc -l <sockets)"
	exec 5>&-
	wait $pid
}

test_a_signal_leaves_nothing() {
	leaves_nothing_after TERM ubifs
	leaves_nothing_after KILL jffs2
}

test_what_the_command_leaves_running_ends_with_it() {
	on ubifs -- sh -c 'cd {}; sleep 1000000 >file & echo x >other'
	assert_json row.json '.exit_status == 0 and .unmount.programs > 0'
}

test_the_virtual_clock_skips_a_sleep_and_runs_repeat() {
	on ubifs,ubifs --views views -- sh -c 'echo x >{}/file; sleep 3600; echo y >>{}/file'
	assert_json row.json '.uptime_us > 3600e6 and .uptime_us < 3601e6 and .elapsed_us < 100e6'
	cmp <(cut -d ';' -f 2- views/1/flashmon_log) <(cut -d ';' -f 2- views/2/flashmon_log)
	# Write-back comes during the sleep, and counts for the thread that does it.
	grep -Eq '^([5-9]|[1-4][0-9])\.[0-9]+;W;[0-9]+;kworker' views/1/flashmon_log
	on ubifs -- sh -c 'head -c 16 /dev/urandom >{}/file'
	assert_json row.json '.uptime_us < 100e3'
}

test_the_real_clock_waits() {
	on jffs2 --clock real -- sh -c 'sleep 0.3; echo x >{}/file'
	assert_json row.json '.clock == "real" and .elapsed_us >= 300e3 and .ops.programs >= 1'
}

test_bytes_are_counted_behind_the_page_cache() {
	local fs
	for fs in ubifs jffs2 'ubifs --fs-options bulk_read'; do
		# shellcheck disable=SC2086
		on $fs --setup 'head -c 1000000 /dev/urandom >{}/old' -- \
			sh -c 'cat {}/old {}/old >/dev/null; head -c 777 /dev/zero | tee host >{}/new'
		assert_json row.json '.user == { bytes_read: 1000000, bytes_written: 777 }'
	done
}

test_compress_and_mount_options_reach_the_file_system() {
	local copy=(sh -c 'seq 50000 >{}/file; grep " $MAFS_DIR " /proc/mounts >>mounts')
	on ubifs,jffs2 --compress none,zlib --fs-options ubifs:bulk_read,noatime -- "${copy[@]}"
	assert_json rows.json 'map(.compress) == ["none", "none", "zlib", "zlib"]'
	assert_json rows.json '.[2].ops.programs < .[0].ops.programs / 2 and .[3].ops.programs < .[1].ops.programs / 2'
	assert_equal "$(grep -c noatime mounts) $(grep -c bulk_read mounts) $(grep -c compr=zlib mounts)" '4 2 2'
	on ubifs --fs-options sync -- sh -c 'for i in $(seq 50); do echo $i >>{}/log; done'
	assert_json row.json '.ops.programs >= 50'
	on ubifs --fs-options ro --setup 'echo x >{}/file' -- sh -c 'test -s {}/file && ! rm {}/file' 2>/dev/null
	refused 1 "jffs2 cannot mount .* Unknown parameter 'bulk_read'" \
		mafs run --fs jffs2 --size 32M --fs-options bulk_read -- true
}

test_fastmap_spares_the_scan() {
	on ubifs --size 256M -- test -d {}
	assert_json row.json '.mount.reads > 2 * 2048'
	on ubifs --size 256M --fs-options fastmap -- test -d {}
	assert_json row.json '.mount.reads < 1000'
}

test_several_chips_share_the_large_writes_of_ubifs() {
	on ubifs --size 64M --devices 1,4 -- dd if=/dev/urandom of={}/file bs=1M count=4 status=none
	assert_json rows.json '.[1].speed_up > 3.5 and .[1].speed_up < 4.2 and .[1].scheme == "proxy"'
}

test_a_host_with_a_larger_xsave_area() {
	local folder sum='cp /bin/bash {}/file; sha256sum <{}/file >sum & sha256sum </bin/bash >other; wait'
	folder=$(mafs peers --json | jq -r '.[0].folder')
	mkdir -p cache/mafs/peers
	cp -rL "$folder" cache/mafs/peers/
	cc -x c -shared -fPIC -o large.so "$SOURCE_DIR/tests/peers/large_xsave.c.in"
	printf '#!/bin/sh\nLD_PRELOAD=%s exec %s "$@"\n' "$PWD/large.so" "$folder/linux" \
		>"cache/mafs/peers/${folder##*/}/linux"
	XDG_CACHE_HOME=$PWD/cache MAFS_GUEST_LOG=log on ubifs -- sh -c "$sum"
	grep -q 'a whole XSAVE area was set' log
	sha256sum </bin/bash | tee expected | cmp - sum
	cmp expected other
}

run_tests
