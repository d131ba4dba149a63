#!/usr/bin/env bash
# Real programs on a mount. What they wrote is checked after a remount, so that it comes from flash.
# shellcheck source=tests/support/script.sh
. "$(dirname "$0")/../support/script.sh"
need_fuse
need git sqlite3 rsync tar setfacl setfattr

FAST=(--clock virtual --host-sync off --cache 1M)

start() {
	mafs mkfs img --size 64M
	mount_fs img mnt "${FAST[@]}"
}

remount() {
	unmount_fs mnt
	mafs fsck img >fsck.log || fail "fsck: $(cat fsck.log)"
	mount_fs img mnt "${FAST[@]}"
}

# With none of the user's settings, and not in a repository that the environment names.
plain_git() {
	env -i PATH="$PATH" GIT_CONFIG_NOSYSTEM=1 timeout 120 \
		git -c user.name=test -c user.email=test@localhost "$@"
}

test_git_clones_commits_and_packs() {
	start
	cp -r "$SOURCE_DIR/include" origin
	ln -s mafs/mafs.h origin/link
	plain_git -C origin init -q
	plain_git -C origin add .
	plain_git -C origin commit -qm first
	plain_git clone -q --no-local origin mnt/clone
	plain_git -C mnt/clone mv mafs moved
	seq 20000 >mnt/clone/moved/mafs.h
	plain_git -C mnt/clone commit -qam second
	plain_git -C mnt/clone gc -q --prune=now
	remount
	plain_git -C mnt/clone fsck --full --strict
	# Plumbing trusts the index, so this also finds a time or inode number that has changed.
	plain_git -C mnt/clone diff-files --exit-code
	plain_git -C mnt/clone checkout -q HEAD~
	diff -r --no-dereference -x .git origin mnt/clone
}

sql() {
	timeout 120 sqlite3 -bail -init /dev/null -cmd '.timeout 100000' "$@"
}

add_rows() {
	local i
	for ((i = 0; i < 10; i++)); do
		echo 'begin immediate;'
		echo 'insert into t select value, randomblob(value * 60) from generate_series(1, 50);'
		echo 'commit;'
	done | sql "$1"
}

# Each update leaves a compressed unit partly dead, and those once filled the volume.
test_sqlite_updates_a_database_that_nearly_fills_the_volume() {
	local i rows=0 row="hex(randomblob(400)) || printf('%.800c', ' ')"
	mafs mkfs img --size 8M --devices 1
	mount_fs img mnt "${FAST[@]}"
	sql mnt/db 'create table t(n integer primary key, data)'
	while (($(df --output=pcent mnt | tr -dc 0-9) < 86)); do
		sql mnt/db "insert into t select null, $row from generate_series(1, 400)"
		rows=$((rows + 400))
	done
	for ((i = 0; i < 150; i++)); do
		echo "update t set data = $row where n in
			(select (value * 7919 + $i * 104729) % $rows + 1 from generate_series(1, 20));"
	done | sql mnt/db
	remount
	assert_equal "$(sql mnt/db 'pragma integrity_check' 'select count(*) from t')" "ok"$'\n'$rows
}

test_sqlite_with_two_writers_in_each_journal_mode() {
	local mode
	start
	for mode in delete wal; do
		assert_equal "$(sql mnt/$mode.db "pragma journal_mode = $mode")" $mode
		sql mnt/$mode.db 'create table t(n, data); create index i on t(data)'
		add_rows mnt/$mode.db &
		add_rows mnt/$mode.db
		wait $!
		sql mnt/$mode.db 'pragma cache_size = 5; begin; delete from t; rollback' \
			'delete from t where n > 40; vacuum'
	done
	remount
	for mode in delete wal; do
		assert_equal "$(sql mnt/$mode.db 'pragma integrity_check')" ok
		assert_equal "$(sql mnt/$mode.db 'select count(*), sum(n) from t')" '800|16400'
	done
}

make_tree() {
	mkdir -p tree/dir/empty
	seq 30000 >tree/text
	head -c 100001 /dev/urandom >tree/dir/noise
	echo odd >tree/$'new\nline \xff'
	echo end | dd of=tree/sparse bs=1M seek=8 status=none
	ln tree/text tree/dir/hard
	ln -s ../text tree/dir/soft
	mkfifo tree/fifo
	setfattr -n user.note -v 0x00ff00 tree/text tree/dir
	setfacl -m u:1:rw tree/dir/noise
	setfacl -d -m g:2:rx tree/dir
	((EUID != 0)) || chown -h 3:4 tree/text tree/dir/soft
	chmod 6751 tree/text
	chmod 3775 tree/dir
	touch -d '1961-04-12 06:07:00.123456789' tree/text
	touch -h -d '2100-01-01 00:00:00.000000001' tree/dir/soft
}

describe() (
	cd "$1"
	{
		find . -type d -printf '%p %M %U:%G %T@\n' -o -printf '%p %M %U:%G %T@ %n %s %l\n'
		find . -type f -exec cksum {} +
	} | sort
	find . -print0 | sort -z | xargs -0 getfattr -h -d -e hex -m '^(user|system)\.'
)

# copied_by COPIER: `COPIER FROM TO` takes a tree to the mount and back, and nothing changes.
copied_by() {
	start
	make_tree
	"$1" tree mnt/tree
	remount
	"$1" mnt/tree back
	diff -a <(describe tree) <(describe mnt/tree)
	diff -a <(describe tree) <(describe back)
	(($(stat -c %b mnt/tree/sparse) <= 8)) || fail "the hole was filled"
}

copy_with_rsync() {
	timeout 120 rsync -aHAXS --modify-window=-1 "$1/" "$2"
}

copy_with_tar() {
	mkdir "$2"
	timeout 120 tar -C "$1" --format=posix --acls --xattrs -Sc . |
		timeout 120 tar -C "$2" --acls --xattrs --warning=no-timestamp -xp
}

test_rsync_round_trip() {
	copied_by copy_with_rsync
	assert_equal "$(timeout 120 rsync -aHAXni --checksum tree/ mnt/tree)" ''
}

test_tar_round_trip() {
	copied_by copy_with_tar
}

run_tests
