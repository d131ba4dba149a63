#!/usr/bin/env bash
# Real programs on all four file systems and on 1 and 4 chips, as an ordinary user.
# shellcheck disable=SC2016
# shellcheck source=tests/peers/support.sh
. "$(dirname "$0")/support.sh"
skip_if_sanitized
need_fuse
need_peers ubifs jffs2 yaffs2
need fio postmark sqlite3 git fusermount3

# Root becomes nobody, who needs copies of mafs and of the peers. Most systems let every user open
# /dev/fuse, but containers do not, so nobody gets such a device in a mount namespace of its own.
USER_RUN=(mafs)
if ((EUID == 0)); then
	unshare --mount true || skip "root cannot make a mount namespace here"
	chmod 755 "$TEMP_DIR"
	mkdir -p bin cache/mafs/peers dev
	cp "$BUILD_DIR/mafs" bin/
	cp -r "$SOURCE_DIR/peers" bin/recipes
	mafs peers --json | jq -r '.[0, 2].folder' | xargs -d '\n' cp -rL -t cache/mafs/peers
	chmod -R a+rX bin cache
	USER_RUN=(unshare --mount sh -c 'mount -t tmpfs tmpfs "$0" && mknod -m 666 "$0/fuse" c 10 229 &&
		mount --bind "$0/fuse" /dev/fuse && exec "$@"' "$TEMP_DIR/dev"
		"${NOBODY[@]}" env XDG_CACHE_HOME="$TEMP_DIR/cache" "$TEMP_DIR/bin/mafs")
fi

# everywhere [OPTION...] -- COMMAND...
everywhere() {
	mkdir tmp
	chmod 777 . tmp
	HOME=$PWD TMPDIR=$PWD/tmp timeout 280 "${USER_RUN[@]}" run --fs mafs,ubifs,jffs2,yaffs2 \
		--devices 1,4 --size 32M --json "$@" >rows.json 2>output || fail "$(tail output)"
	assert_json rows.json 'length == 8 and all(.ops.violations == 0 and .user.bytes_written > 0)'
	nothing_in "$PWD/tmp"
}

# On the virtual clock fio would spend seconds on measuring the processor against that clock.
test_fio_verifies_what_it_wrote() {
	everywhere --clock real -- fio --name=verify --directory={} --size=1M --numjobs=2 --rw=randwrite \
		--bs=4k --verify=crc32c --verify_state_save=0 --end_fsync=1
	assert_equal "$(grep -c 'err= 0' output)" 16
	assert_json rows.json 'all(.user.bytes_read >= 2097152)'
}

test_postmark() {
	printf '%s\n' 'set number 100' 'set transactions 300' run quit >settings
	everywhere -- sh -c 'cd {} && postmark "$OLDPWD/settings"'
	assert_equal "$(grep -c 'Deleting files...Done' output) $(grep -c Error output)" '8 0'
}

test_sqlite_finds_its_rows_after_a_remount() {
	{ echo 'create table t(n);' && seq -f 'insert into t values(%g);' 30; } >load.sql
	everywhere --setup 'sqlite3 {}/app.db ".read load.sql"' -- \
		sqlite3 {}/app.db 'delete from t where n > 20; pragma integrity_check; select sum(n) from t'
	assert_equal "$(sort output | uniq -c | xargs)" '8 210 8 ok'
}

test_git_commits_as_the_user() {
	everywhere -- sh -c 'cd {} && git init -q && seq 1000 >file && git add file &&
		git -c user.name=A -c user.email=a@example.com commit -qm one && git fsck &&
		git show HEAD:file | cmp - file && echo "owner $(stat -c %u file) $(id -u)"'
	local uid=$((EUID ? EUID : 65534))
	assert_equal "$(grep -c "^owner $uid $uid$" output)" 8
}

test_a_prefill_brings_each_to_cleaning() {
	on mafs,ubifs,jffs2,yaffs2 --size 8M --prefill 50 --bad-blocks 2 -- \
		sh -c 'stat -c %s {}/.prefill >>sizes; head -c 1M /dev/urandom >{}/file'
	assert_json rows.json 'all(.wear.mean > 1 and .ops.erases > 0 and .ops.violations == 0 and .lifetime.years > 0)'
	assert_equal "$(awk '$1 > 2e6 && $1 < 4.2e6' sizes | wc -l)" 4
}

run_tests
