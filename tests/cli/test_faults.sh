#!/usr/bin/env bash
# mafs powercut and mafs fault.
# shellcheck source=tests/support/script.sh
. "$(dirname "$0")/../support/script.sh"
need_fuse
need jq

FAST=(--clock virtual --host-sync off)

test_after_a_cut_only_the_control_directory_answers() {
	mafs mkfs img --size 64M
	mount_fs img mnt "${FAST[@]}" --commit 1000
	echo old >mnt/file
	sync mnt
	echo new >mnt/file
	mafs powercut mnt
	refused 1 'Input/output error' cat mnt/file
	refused 1 'Input/output error' mkdir mnt/dir
	refused 1 'Input/output error' sync mnt
	refused 2 'Input/output error' ls mnt
	assert_equal "$(stat --cached=never -c %F mnt)" directory
	assert_equal "$(stat_of mnt .power_lost)" true
	grep -q . mnt/.mafs/flashmon
	unmount_fs mnt
	mount_fs img mnt "${FAST[@]}"
	assert_equal "$(cat mnt/file)" old
	assert_equal "$(stat_of mnt .mount.recovered)" true
}

test_a_later_cut_falls_in_the_nth_operation() {
	mafs mkfs img --devices 1 --size 32M
	mount_fs img mnt "${FAST[@]}"
	mafs powercut mnt --after-ops 100 --tear unreadable
	echo kept | dd of=mnt/file conv=fsync status=none
	assert_equal "$(stat_of mnt .power_lost)" false
	refused 1 'Input/output error' dd if=/dev/urandom of=mnt/big bs=1M count=1 oflag=sync status=none
	unmount_fs mnt
	mount_fs img mnt "${FAST[@]}"
	assert_equal "$(cat mnt/file)" kept
}

test_failed_blocks_are_replaced_and_stay_bad() {
	mafs mkfs img --devices 2 --size 64M
	head -c 2M /dev/urandom >data
	mafs fault img fail-program 40
	mount_fs img mnt "${FAST[@]}"
	mafs fault mnt fail-erase 1
	cp data mnt/
	unmount_fs mnt
	assert_equal "$(stat_of img .wear.bad_blocks)" 2
	mount_fs img mnt "${FAST[@]}"
	cmp data mnt/data
}

# The chip and the physical page of a program of data, on chips of 8192 pages.
data_page() {
	awk -F';' '$2 == "W" && $6 == "data" && ++seen == 20 { print $5, $3 % 8192 }' mnt/.mafs/trace_log
}

test_flipped_bits_are_corrected_or_give_eio() {
	local chip page
	mafs mkfs img --devices 2 --size 32M
	head -c 1M /dev/urandom >data
	mount_fs img mnt "${FAST[@]}"
	dd if=data of=mnt/data bs=1M conv=fsync status=none
	read -r chip page < <(data_page)
	mafs fault mnt flip-bits "$chip" "$page" 2
	unmount_fs mnt
	mount_fs img mnt "${FAST[@]}" -o ro
	cmp data mnt/data
	assert_equal "$(stat_of mnt .ecc.corrected_bits)" 2
	refused 1 'mounted read-only' mafs fault mnt age 1
	unmount_fs mnt
	mafs fault img flip-bits "$chip" "$page" 1
	mount_fs img mnt "${FAST[@]}" -o ro
	cmp data mnt/data
	assert_equal "$(stat_of mnt .ecc.corrected_bits)" 3
	unmount_fs mnt
	mafs fault img flip-bits "$chip" "$page" 200
	mount_fs img mnt "${FAST[@]}"
	refused 2 'Input/output error' cmp data mnt/data
}

test_scrub_rewrites_what_is_weak_in_an_image_or_a_mount() {
	local chip page place
	for place in img mnt; do
		mafs mkfs img --devices 2 --size 32M --force
		head -c 1M /dev/urandom >data
		mount_fs img mnt "${FAST[@]}"
		dd if=data of=mnt/data bs=1M conv=fsync status=none
		read -r chip page < <(data_page)
		[[ $place == mnt ]] || unmount_fs mnt
		[[ $(mafs scrub $place) =~ ^read\ [0-9,]+\ pages\;\ rewrote\ 0\ weak\ segments$ ]]
		mafs fault $place flip-bits "$chip" "$page" 3
		[[ $(mafs scrub $place) == *'rewrote 1 weak segment' ]]
		mafs fault $place flip-bits "$chip" "$page" 200
		[[ $place == img ]] || unmount_fs mnt
		mount_fs img mnt "${FAST[@]}" -o ro
		cmp data mnt/data
		refused 1 'is read-only' mafs scrub mnt
		unmount_fs mnt
	done
}

# flushes_in_an_fsync SETTING sets FLUSHES to how often the daemon flushes the image.
flushes_in_an_fsync() {
	local before
	mafs mkfs img --devices 2 --size 32M --force
	mkdir -p mnt
	ASAN_OPTIONS=$ASAN_OPTIONS:detect_leaks=0 strace -fqq -o calls -e fdatasync \
		mafs mount img mnt --clock virtual --host-sync "$1" >/dev/null &
	wait_until is_mounted mnt
	echo first | timeout 60 dd of=mnt/file conv=fsync status=none
	before=$(grep -c 'fdatasync(' calls || true)
	echo second | timeout 60 dd of=mnt/file conv=fsync status=none
	FLUSHES=$(($(grep -c 'fdatasync(' calls || true) - before))
	unmount_fs mnt
	wait $!
}

test_host_sync_decides_whether_fsync_flushes_the_image() {
	need strace
	flushes_in_an_fsync on
	((FLUSHES > 0))
	flushes_in_an_fsync off
	assert_equal "$FLUSHES" 0
}

test_values_out_of_range_say_the_range() {
	local target
	mafs mkfs img --devices 2 --size 32M
	mount_fs mnt --devices 2 --size 32M --clock virtual
	for target in img mnt; do
		refused 2 'CHIP .* from 0 to 1$' mafs fault $target kill-chip 2
		refused 2 'PAGE .* from 0 to 8191$' mafs fault $target flip-bits 0 8192 1
		refused 2 'BITS .* from 1 to 4096$' mafs fault $target flip-bits 0 0 0
		refused 2 '1 or more' mafs fault $target fail-program 0
		refused 2 'YEARS' mafs fault $target age -1
		refused 2 'takes 3 values' mafs fault $target flip-bits 0
		mafs fault $target age 2.5
	done
	for target in 'kill-chip 2' 'kill-chip' 'age x' 'powercut 1 2' 'powercut -1' melt; do
		refused 1 'Invalid argument' dd of=mnt/.mafs/control status=none <<<"$target"
	done
	assert_equal "$(stat_of mnt .power_lost)" false
}

run_tests
