#!/usr/bin/env bash
# What must stay the same from one mount to the next, and what must not touch the flash.
# shellcheck source=tests/support/script.sh
. "$(dirname "$0")/../support/script.sh"
need_fuse
need jq setfacl setfattr

FAST=(--clock virtual --host-sync off --commit 1000)

start() {
	mafs mkfs img --size 64M "$@"
	mount_fs img mnt "${FAST[@]}"
}

remount() {
	unmount_fs mnt
	mount_fs img mnt "${FAST[@]}" "$@"
}

make_files() {
	mkdir -m 3750 mnt/dir
	seq 20000 >mnt/dir/text
	ln mnt/dir/text mnt/hard
	ln -s dir/text mnt/soft
	mkfifo mnt/fifo
	echo end | dd of=mnt/sparse bs=1M seek=$((2 << 20)) status=none
	touch "mnt/$(printf '\377\001\n%.0s' {1..85})" mnt/dir/{1..100}
	setfacl -d -m u:1:rwx mnt/dir
	setfattr -n user.big -v "$(printf %04x {1..16384})" mnt/dir/1
	touch -a -d '1066-10-14 09:00:00.000000001' mnt/hard
	touch -m -d '9999-12-31 23:59:59.999999999' mnt/hard
}

# In the order of the listings, which must not change either.
describe() {
	find mnt -printf '%p %i %M %n %s %b %A@ %T@ %C@ %l\n'
	getfattr -R -h -d -m - mnt
	cksum mnt/hard
	tail -c 4 mnt/sparse
}

test_numbers_times_and_order_survive() {
	start
	make_files
	describe >before
	remount
	describe | diff -a before -
	assert_equal "$(stat -c '%s %b' mnt/sparse)" "$(((1 << 41) + 4)) 1"
	assert_equal "$(stat -c '%x|%y' mnt/hard | sed 's/ [-+][0-9]*//g')" \
		'1066-10-14 09:00:00.000000001|9999-12-31 23:59:59.999999999'
}

test_an_inode_number_is_not_used_again() {
	local first
	start
	touch mnt/file
	first=$(stat -c %i mnt/file)
	rm mnt/file
	remount
	touch mnt/file
	[[ $(stat -c %i mnt/file) != "$first" ]]
}

test_reading_writes_nothing() {
	start
	make_files
	remount
	describe >/dev/null
	sync mnt
	mafs stat mnt --json >stats
	assert_json stats '.ops | .reads > 0 and .programs == 0 and .erases == 0'
}

# survives_a_cut COMMAND: it puts "kept" in mnt/file, and calls no fsync.
survives_a_cut() {
	timeout 60 sh -c "$1"
	mafs powercut mnt
	remount
	assert_equal "$(head -n 1 mnt/file)" kept
	rm mnt/file
	sync mnt
}

test_synchronous_writes_survive_a_cut() {
	start
	survives_a_cut 'echo kept | dd of=mnt/file oflag=sync status=none'
	survives_a_cut 'echo kept | dd of=mnt/file oflag=dsync,append conv=notrunc status=none'
	survives_a_cut 'echo kept | dd of=mnt/file oflag=dsync,direct conv=sync status=none'
}

# each_survives_a_cut OPTION COMMAND...: with that mount option, each command's change is durable.
each_survives_a_cut() {
	local option=$1 change
	shift
	for change; do
		remount -o "$option"
		(cd mnt && timeout 60 sh -c "$change")
		snapshot >before
		mafs powercut mnt
		remount
		snapshot | diff before - || fail "-o $option lost: $change"
	done
}

snapshot() {
	find mnt -printf '%p %M %n %s %C@\n'
}

test_sync_and_dirsync_mounts_need_no_fsync() {
	start
	each_survives_a_cut dirsync 'mkfifo a' 'ln a b' 'mv b c' 'rm c'
	each_survives_a_cut sync 'echo x >file' 'chmod 600 file' 'fallocate -l 9 file' \
		'setfattr -n user.a file' 'setfattr -x user.a file' 'mkdir dir'
}

test_a_read_only_mount_leaves_a_torn_image_as_it_is() {
	start --parity 1 --paired-pages --flash mlc
	make_files
	exec 8>mnt/orphan
	rm mnt/orphan
	sync mnt
	describe >before
	mafs powercut mnt --after-ops 3 --tear unreadable
	refused 1 'Input/output error' dd if=/dev/urandom of=mnt/big bs=1M count=1 oflag=sync status=none
	exec 8>&-
	unmount_fs mnt
	cksum img >sum
	mount_fs img mnt -o ro "${FAST[@]}"
	describe | diff -a before -
	df mnt >/dev/null
	sync mnt
	refused 1 'Read-only file system' touch mnt/new
	# Only the kernel hears of a remount. It refuses FUSE's own options in one, which mount(8)
	# would otherwise copy from the mount table.
	if ((EUID == 0)); then
		mount -i --options-mode ignore -o remount,rw mnt
		refused 1 'Read-only file system' rm mnt/hard
	fi
	unmount_fs mnt
	cksum img | cmp - sum
	mount_fs img mnt "${FAST[@]}"
	assert_equal "$(stat_of mnt .mount.recovered)" true
}

run_tests
