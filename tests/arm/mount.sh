#!/bin/bash
# A mount by a 32-bit mafs, used by this machine's 64-bit programs. scripts/test-arm.sh runs it.
# shellcheck source=tests/support/script.sh
. "$(dirname "$0")/../support/script.sh"
need_fuse

YEAR_2100=4102444800
LAST_32_BIT_TIME=2147483647
TIME_BITS=$(sed -n 's/^MAFS_FUSE_TIME_BITS:STRING=//p' "$BUILD_DIR/../CMakeCache.txt")

test_sizes_and_times_pass_through_libfuse() {
	mount_fs mnt
	seq 1000 | tee mnt/file >expected
	assert_equal "$(stat -c %s mnt/file)" 3893
	truncate -s 100 mnt/file expected
	cmp mnt/file expected
	truncate -s 5G mnt/large
	touch -d @1234567890.123456789 mnt/large
	assert_equal "$(stat -c '%s %.9Y' mnt/large)" "5368709120 1234567890.123456789"
}

test_a_time_after_2038_is_set_or_refused() {
	mount_fs mnt
	touch -d @1000 mnt/file
	if ((TIME_BITS == 64)); then
		touch -d @$YEAR_2100 mnt/file
		assert_equal "$(stat -c '%X %Y' mnt/file)" "$YEAR_2100 $YEAR_2100"
	else
		refused 1 'Value too large' touch -a -d @$YEAR_2100 mnt/file
		refused 1 'Value too large' touch -m -d @$YEAR_2100 mnt/file
		assert_equal "$(stat -c '%X %Y' mnt/file)" "1000 1000"
	fi
}

test_a_stored_time_after_2038_never_wraps() {
	mkdir tree
	touch -d @$YEAR_2100 tree/file
	mafs mkfs image --from tree >/dev/null
	mount_fs image mnt
	assert_equal "$(stat -c %Y mnt/file)" $((TIME_BITS == 64 ? YEAR_2100 : LAST_32_BIT_TIME))
	chmod 600 mnt/file
	unmount_fs mnt
	mafs extract image copy >/dev/null
	assert_equal "$(stat -c %Y copy/file)" $YEAR_2100
}

run_tests
