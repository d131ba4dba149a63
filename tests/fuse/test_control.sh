#!/usr/bin/env bash
# The control directory, and who can reach a mount.
# shellcheck source=tests/support/script.sh
. "$(dirname "$0")/../support/script.sh"
need_fuse

FAST=(--size 32M --clock virtual)

test_it_can_be_entered_but_is_not_listed() {
	mount_fs mnt "${FAST[@]}"
	assert_equal "$(ls -a mnt)" $'.\n..'
	assert_equal "$(find mnt/.mafs -name stats -o -name 'flashmon*' | wc -l)" 3
	echo reset >mnt/.mafs/flashmon
	mkdir -p mnt/dir/.mafs
	assert_equal "$(ls -A mnt/dir)" .mafs
	find mnt -mindepth 1 -delete
	grep -q '"devices": 4' mnt/.mafs/stats
}

test_it_cannot_be_changed() {
	local refusal='Operation not permitted|Permission denied'
	mount_fs mnt "${FAST[@]}"
	mkdir mnt/dir
	refused 1 "$refusal" rmdir mnt/.mafs
	refused 1 "$refusal" mv mnt/.mafs mnt/other
	refused 1 "$refusal" mv -T mnt/dir mnt/.mafs
	refused 1 "$refusal" mv mnt/dir mnt/.mafs/
	refused 1 "$refusal" rm -f mnt/.mafs/stats
	refused 1 "$refusal" touch mnt/.mafs/new
	refused 1 "$refusal" chmod 777 mnt/.mafs
	refused 1 "$refusal" ln mnt/.mafs/stats mnt/link
	refused 1 "$refusal" dd if=/dev/null of=mnt/.mafs/stats status=none
	refused 1 "$refusal" cat mnt/.mafs/control
}

test_other_users_are_kept_out() {
	if ((EUID != 0)); then
		echo "not tried: acting as another user takes root"
		return
	fi
	chmod a+x "$TEMP_DIR"
	mount_fs private "${FAST[@]}"
	refused 2 'Permission denied' "${NOBODY[@]}" ls private
	refused 1 'Permission denied' "${NOBODY[@]}" cat private/.mafs/stats
	mount_fs shared "${FAST[@]}" -o allow_other
	echo public >shared/file
	assert_equal "$("${NOBODY[@]}" cat shared/file)" public
	refused 1 'Permission denied' "${NOBODY[@]}" touch shared/file
	refused 1 'Permission denied' "${NOBODY[@]}" cat shared/.mafs/stats
	refused 1 'Permission denied' "${NOBODY[@]}" dd of=shared/.mafs/control status=none <<<powercut
}

test_an_ordinary_user_mounts_or_is_told_why_not() {
	local user=(env ASAN_OPTIONS= TSAN_OPTIONS= UBSAN_OPTIONS=)
	mkdir home home/mnt
	cp "$BUILD_DIR/mafs" home/
	if ((EUID == 0)); then
		user+=("${NOBODY[@]}")
		chmod a+x "$TEMP_DIR"
		chown -R 65534:65534 home
	fi
	"${user[@]}" home/mafs mkfs home/img --size 32M
	if ! "${user[@]}" test -w /dev/fuse; then
		refused 1 'cannot open /dev/fuse: Permission denied; run as root' \
			"${user[@]}" home/mafs mount home/img home/mnt
		return
	fi
	"${user[@]}" sh -ec 'cd home; ./mafs mount img mnt; echo mine >mnt/file; ./mafs umount mnt'
	mount_fs home/img mnt
	assert_equal "$(cat mnt/file)" mine
}

run_tests
