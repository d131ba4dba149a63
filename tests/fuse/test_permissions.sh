#!/usr/bin/env bash
# ACLs and the set-id bits, as another user meets them.
# shellcheck source=tests/support/script.sh
. "$(dirname "$0")/../support/script.sh"
need_fuse
need setfacl setfattr setpriv
((EUID == 0)) || skip "acting as another user takes root"
chmod a+x "$TEMP_DIR"

enter_mount() {
	mount_fs mnt --size 32M --clock virtual -o allow_other
	chmod 1777 mnt
	cd mnt
}

mode_of() {
	stat --cached=never -c %a "$1"
}

test_an_acl_grants_access_and_follows_chmod() {
	enter_mount
	(umask 077 && echo secret >file)
	refused 1 'Permission denied' "${NOBODY[@]}" cat file
	setfacl -m u:65534:r file
	assert_equal "$(mode_of file) $("${NOBODY[@]}" cat file)" '640 secret'
	chmod 600 file
	refused 1 'Permission denied' "${NOBODY[@]}" cat file
	setfacl -b file
	assert_equal "$(getfattr -m - file)" ''
}

test_a_default_acl_overrides_the_umask() {
	enter_mount
	mkdir plain inherited
	setfacl -k plain
	setfacl -d -m u::rwx,g::rx,o::-,u:65534:rwx inherited
	(umask 077 && touch plain/file inherited/file && mkdir inherited/dir)
	assert_equal "$(mode_of plain/file) $(mode_of inherited/file) $(mode_of inherited/dir)" '600 660 770'
	getfacl -n inherited/dir | grep -x 'default:user:65534:rwx' >/dev/null
	"${NOBODY[@]}" sh -c 'echo allowed >inherited/file'
}

test_changing_a_file_clears_its_set_id_bits() {
	local change
	enter_mount
	for change in 'echo x >>file' ': >file' 'truncate -s 1 file' 'fallocate -l 9 file' \
		'dd if=/dev/zero of=file count=1 oflag=direct conv=notrunc status=none'; do
		echo program >file
		chmod 6777 file
		sh -c "$change"
		assert_equal "$(mode_of file)" 6777
		"${NOBODY[@]}" sh -c "$change"
		assert_equal "$change $(stat -c %a file) $(mode_of file)" "$change 777 777"
	done
	chmod 6777 file
	setpriv --bounding-set -fsetid sh -c 'echo x >>file'
	assert_equal "$(mode_of file)" 777
	chmod 6777 file
	"${NOBODY[@]}" touch file
	assert_equal "$(mode_of file)" 6777
	mkdir -m 2755 dir
	chown 1 file dir
	assert_equal "$(mode_of file) $(mode_of dir)" '777 2755'
}

test_changing_a_file_clears_its_capabilities() {
	local change
	enter_mount
	for change in 'echo x >>file' ': >file' 'chown 1 file'; do
		echo program >>file
		give_capabilities file
		sh -c "$change"
		refused 1 'No such attribute' getfattr -n security.capability file
	done
}

give_capabilities() {
	setfattr -n security.capability -v 0x0100000200200000000000000000000000000000 "$1"
}

# The kernel tells the daemon of a close in the background, so a try may come too early.
stranger_cannot_chown() {
	give_capabilities file
	! "${NOBODY[@]}" chown : file 2>said && grep -q 'Operation not permitted' said
}

test_a_stranger_cannot_chown_a_set_id_file_to_what_it_is() {
	local mode
	enter_mount
	echo program >file
	for mode in 4755 2755 2644 4775; do
		chmod $mode file
		wait_until stranger_cannot_chown
		assert_equal "$(mode_of file)" $mode
		getfattr -n security.capability file >/dev/null
	done
	chmod 6777 file
	refused 1 'Operation not permitted' "${NOBODY[@]}" chown : file
	assert_equal "$(mode_of file)" 6777
	chmod 755 file
	"${NOBODY[@]}" chown : file
	chown 65534 file
	chmod 4755 file
	"${NOBODY[@]}" chown : file
	assert_equal "$(mode_of file)" 755
}

test_a_stranger_may_write_through_a_descriptor_that_was_handed_over() {
	enter_mount
	exec 8>file
	chmod 4755 file
	give_capabilities file
	"${NOBODY[@]}" sh -c 'echo x >&8'
	exec 8>&-
	assert_equal "$(mode_of file) $(getfattr -m - file)" '755 '
}

test_an_acl_from_outside_the_group_clears_setgid() {
	enter_mount
	touch outsider member
	chown 65534:77 outsider member
	chmod 2755 outsider member
	"${NOBODY[@]}" setfacl -m u:1:r outsider
	setpriv --reuid 65534 --regid 65534 --groups 5,77 setfacl -m u:1:r member
	assert_equal "$(mode_of outsider) $(mode_of member)" '755 2755'
}

test_new_files_take_the_caller_and_a_setgid_group() {
	enter_mount
	mkdir -m 2777 shared
	chgrp 77 shared
	"${NOBODY[@]}" sh -c 'umask 022; touch own; mkdir shared/dir'
	assert_equal "$(stat -c '%u:%g %a' own shared/dir | xargs)" '65534:65534 644 65534:77 2755'
	touch roots
	refused 1 'Operation not permitted' "${NOBODY[@]}" rm -f roots
}

test_attributes_outside_the_known_namespaces_are_refused() {
	enter_mount
	touch file
	refused 1 'not supported' "${NOBODY[@]}" setfattr -n system.other -v 1 file
	refused 1 'not supported' "${NOBODY[@]}" setfattr -x system.other file
	refused 1 'not supported' setfattr -n other.name -v 1 file
	refused 1 'Invalid argument' setfattr -n user. -v 1 file
	assert_equal "$(getfattr -m - file)" ''
}

test_only_root_sees_trusted_attributes() {
	enter_mount
	touch file
	setfattr -n trusted.a -v 1 file
	setfattr -n user.b -v 2 file
	assert_equal "$(getfattr -m - file | grep -c '\.')" 2
	assert_equal "$("${NOBODY[@]}" getfattr -m - file | grep '\.')" user.b
}

run_tests
