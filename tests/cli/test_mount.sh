#!/usr/bin/env bash
# The daemon's life: starting, stopping, being killed, and running out of host disk.
# shellcheck source=tests/support/script.sh
. "$(dirname "$0")/../support/script.sh"
need_fuse
need jq

SMALL=(--devices 2 --size 32M)
FAST=(--clock virtual --host-sync off)

# shows IMAGE FILE TEXT: after a new mount.
shows() {
	mount_fs "$1" again "${FAST[@]}"
	assert_equal "$(cat "again/$2")" "$3"
	unmount_fs again
}

test_umount_returns_when_the_daemon_has_gone() {
	local pid
	mafs mkfs img "${SMALL[@]}"
	mount_fs img mnt --commit 1000
	grep -q "^$PWD/img $PWD/mnt fuse.mafs rw,nosuid,nodev,.*default_permissions" /proc/self/mounts
	echo kept >mnt/file
	pid=$(stat_of mnt .pid)
	unmount_fs mnt/
	has_ended "$pid"
	assert_equal "$(stat_of img .mount.recovered)" false
	shows img file kept
}

test_the_next_opener_waits_for_a_daemon_that_is_finishing() {
	mafs mkfs img --devices 1 --flash mlc --size 32M
	head -c 2M /dev/urandom >data
	mount_fs img mnt --host-sync off --commit 1000
	cp data mnt/
	umount mnt 2>/dev/null || fusermount3 -u mnt
	mount_fs img mnt "${FAST[@]}"
	cmp data mnt/data
	assert_equal "$(stat_of mnt .mount.recovered)" false
}

test_signals_flush_and_unmount_even_when_busy() {
	local signal
	mafs mkfs img "${SMALL[@]}"
	mkdir mnt
	for signal in INT TERM HUP QUIT USR1 USR2 ALRM VTALRM XCPU IO PWR SYS RTMIN RTMAX; do
		env --default-signal mafs mount img mnt -f --commit 1000 "${FAST[@]}" &
		wait_until is_mounted mnt
		exec 8>mnt/file
		echo "$signal" >&8
		kill -"$signal" $!
		wait $!
		exec 8>&-
		! is_mounted mnt || fail "still mounted"
		shows img file "$signal"
	done
}

test_a_signal_that_the_caller_ignores_stays_ignored() {
	mkdir mnt
	env --ignore-signal=HUP,USR1 mafs mount mnt "${SMALL[@]}" "${FAST[@]}"
	kill -HUP "$(stat_of mnt .pid)"
	kill -USR1 "$(stat_of mnt .pid)"
	sleep 0.2
	echo served >mnt/file
	is_mounted mnt
}

test_the_daemon_keeps_none_of_its_callers_descriptors() {
	mafs mkfs img "${SMALL[@]}"
	mkdir mnt
	flock lock mafs mount /dev/fd/9 mnt "${FAST[@]}" 9<img
	flock --nonblock lock true
	echo kept >mnt/file
	unmount_fs mnt
	shows img file kept
}

test_umount_names_the_copy_that_keeps_the_daemon() {
	local pid holder
	if ((EUID != 0)); then
		echo "not tried: a bind mount takes root"
		return
	fi
	mafs mkfs img "${SMALL[@]}"
	mount_fs img mnt --commit 1000 "${FAST[@]}"
	pid=$(stat_of mnt .pid)
	mkdir 'a copy'
	mount --bind mnt 'a copy'
	refused 1 "mnt is unmounted, but.* on $PWD/a copy;.*'kill $pid'" mafs umount mnt
	echo kept >'a copy/file'
	# The namespace lets go of every other test's mounts, which it would keep alive too.
	# shellcheck disable=SC2016
	unshare --mount --propagation private sh -c '
		findmnt -rn -t fuse.mafs -o TARGET | grep -vF "$PWD/" | xargs -r -n 1 umount -l
		touch ready && exec sleep 60' &
	holder=$!
	wait_until test -e ready
	refused 1 "a copy is unmounted, but.*namespace of process [0-9]+;" mafs umount 'a copy'
	# The daemon must not unmount what has taken its place.
	mount_fs mnt "${SMALL[@]}" "${FAST[@]}"
	kill "$pid"
	wait_until has_ended "$pid"
	kill "$holder"
	is_mounted mnt
	shows img file kept
}

# flags_with OPTION...: which of the flags that -o can change a mount then has.
flags_with() {
	mount_fs mnt "${SMALL[@]}" "${FAST[@]}" "$@"
	findmnt -n -o OPTIONS "$PWD/mnt" | tr , '\n' |
		grep -xE 'ro|rw|nosuid|nodev|noexec|sync|nosymfollow' | sort | xargs
	unmount_fs mnt
}

test_of_two_words_that_contradict_each_other_the_last_wins() {
	assert_equal "$(flags_with -o ro,rw,noexec,exec,sync,async)" 'nodev nosuid rw'
	assert_equal "$(flags_with -o rw,exec,async -o ro,noexec,sync,defaults)" \
		'nodev noexec nosuid ro sync'
	assert_equal "$(flags_with -o suid,dev,nosuid,nodev,nosymfollow,symfollow)" 'nodev nosuid rw'
	assert_equal "$(flags_with -o exec,suid,dev,users)" 'nodev noexec nosuid rw'
	assert_equal "$(flags_with -o suid,dev,group)" 'nodev nosuid rw'
	((EUID == 0)) || return 0
	assert_equal "$(flags_with -o nosuid,nodev,suid,dev)" rw
	assert_equal "$(flags_with -o user,exec,dev)" 'nosuid rw'
	assert_equal "$(flags_with -o symfollow,nosymfollow)" 'nodev nosuid nosymfollow rw'
}

test_generic_words_pass_and_unknown_ones_only_with_s() {
	local words=strictatime,nostrictatime,norelatime,diratime,nolazytime,iversion,noiversion
	words+=',nomand,silent,loud,X-mount.mkdir,x-note="a,ro",_netdev'
	assert_equal "$(flags_with -o "$words")" 'nodev nosuid rw'
	assert_equal "$(flags_with -o bogus,ro,other=1 -s)" 'nodev nosuid ro'
	refused 2 "no option 'bogus'" mafs mount mnt -o bogus
	refused 2 'cache needs a value' mafs mount mnt -s -o cache
	refused 2 'remount is not supported' mafs mount mnt -s -o remount,ro
	refused 2 'open quote' mafs mount mnt -o 'x-note="a,ro'
}

test_what_is_in_use_is_refused() {
	mafs mkfs img "${SMALL[@]}"
	mount_fs img mnt "${FAST[@]}"
	mkdir other
	refused 1 "img is in use, mounted on $PWD/mnt" mafs mount img other
	refused 1 'img is in use' mafs stat img
	refused 1 'img is in use' mafs mkfs img --force
	refused 1 'already a mafs mount' mafs mount mnt
	exec 8>mnt/file
	refused 1 'mnt is busy' mafs umount mnt
	echo served >&8
	exec 8>&-
	unmount_fs mnt
	shows img file served
}

test_options_must_agree_with_the_image() {
	local option
	mafs mkfs img "${SMALL[@]}" --flash mlc --compress zlib
	cksum img >before
	mkdir mnt
	for option in --devices=4 --flash=slc --size=64M --scheme=proxy --parity=1 --spare=5 \
		--bad-blocks=1 --bit-errors=1e-6 --paired-pages --endurance=7 --seed=2; do
		refused 2 "img was not made with ${option/=/ };" mafs mount img mnt "$option"
	done
	cksum img | cmp - before
	mount_fs img mnt "${SMALL[@]}" --flash mlc -o defaults,compress=none,clock=virtual,cache=512K
	assert_equal "$(stat_of mnt '[.flash, .compress, .clock] | join(" ")')" 'mlc none virtual'
}

test_a_caller_with_no_standard_descriptors() {
	mafs mkfs img "${SMALL[@]}"
	mount_fs img mnt "${FAST[@]}" <&- >&- 2>&-
	echo kept >mnt/file
	unmount_fs mnt
	shows img file kept
}

test_names_with_commas_and_spaces() {
	mafs mkfs 'a, b.img' "${SMALL[@]}"
	mount_fs 'a, b.img' 'my mnt' "${FAST[@]}"
	echo kept >'my mnt/file'
	refused 1 'mounted on .*my mnt' mafs stat 'a, b.img'
	unmount_fs 'my mnt'
	shows 'a, b.img' file kept
}

# Writes until it fails, noting outside the mount each file that fsync has acknowledged.
write_and_note() {
	local i
	for ((i = 0; i < 2000; i++)); do
		dd if=data of="mnt/$1.$i" bs=64K conv=fsync status=none 2>>errors || return 0
		echo "$1.$i" >>acknowledged
	done
}

all_acknowledged_is_there() {
	local name
	[[ -s acknowledged ]]
	while read -r name; do
		cmp data "mnt/$name"
	done <acknowledged
}

many_acknowledged() {
	(($(wc -l <acknowledged) >= $1))
}

test_kill_9_under_load_loses_nothing_that_was_fsynced() {
	local round pid writer
	mafs mkfs img --size 256M
	head -c 70001 /dev/urandom >data
	: >acknowledged
	for round in 1 2; do
		mount_fs img mnt --host-sync off
		pid=$(stat_of mnt .pid)
		for writer in a b c; do
			write_and_note "$round$writer" &
		done
		wait_until many_acknowledged $((round * 25))
		kill -9 "$pid"
		wait
		wait_until has_ended "$pid"
		refused 1 "stale mount.*'mafs umount mnt'" mafs mount img mnt
		refused 1 "stale mount.*'mafs umount mnt'" mafs stat mnt
		unmount_fs mnt/
	done
	cksum img >before
	mount_fs img mnt -o ro "${FAST[@]}"
	all_acknowledged_is_there
	refused 1 'Read-only file system' touch mnt/new
	unmount_fs mnt
	cksum img | cmp - before
	mount_fs img mnt "${FAST[@]}"
	assert_equal "$(stat_of mnt .mount.recovered)" true
	all_acknowledged_is_there
}

test_a_full_host_disk_turns_it_read_only_and_loses_nothing() {
	mkdir disk
	if ! mount -t tmpfs -o size=4M none disk 2>/dev/null; then
		echo "not tried: a small host disk takes root"
		return
	fi
	mafs mkfs disk/img --size 256M
	head -c 200000 /dev/urandom >data
	mount_fs disk/img mnt --clock virtual
	write_and_note file
	[[ -s errors ]]
	refused 1 'Read-only file system' touch mnt/new
	mafs stat mnt --json >stats
	assert_json stats '.read_only and (.read_only_reason | test("disk|space"))'
	all_acknowledged_is_there
	refused 1 'is unmounted, but.*(disk|space)' mafs umount mnt
	mount_fs disk/img mnt --clock virtual 2>/dev/null
	all_acknowledged_is_there
	unmount_fs mnt 2>/dev/null || true
	mount -o remount,size=64M disk
	mount_fs disk/img mnt --clock virtual
	all_acknowledged_is_there
	cp data mnt/new
	unmount_fs mnt
}

commits() {
	stat_of mnt '.work.transactions + .work.checkpoints'
}

committed_since() {
	(($(commits) > $1))
}

test_changes_reach_the_flash_within_commit_seconds() {
	local before
	mount_fs mnt "${SMALL[@]}" --commit 0.1 "${FAST[@]}"
	before=$(commits)
	mkdir mnt/unsynced
	wait_until committed_since "$before"
}

run_tests
