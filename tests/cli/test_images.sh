#!/usr/bin/env bash
# mkfs --from and extract.
# shellcheck source=tests/support/script.sh
. "$(dirname "$0")/../support/script.sh"

SMALL=(--devices 1 --size 8M)
unset SOURCE_DATE_EPOCH

make_tree() {
	mkdir -p "$1/etc/empty" "$1/bin"
	seq 200000 >"$1/bin/numbers"
	echo secret >"$1/etc/"$'odd \n\xff name'
	touch "$1/etc/$(printf 'n%.0s' {1..255})"
	ln "$1/bin/numbers" "$1/etc/same"
	ln -s ../bin/numbers "$1/etc/link"
	ln -s /nowhere "$1/dangling"
	mkfifo "$1/fifo"
	chmod 4751 "$1/bin/numbers"
	chmod 2750 "$1/etc"
	touch -d '1969-07-20 20:17:40.123456789 UTC' "$1/bin/numbers"
	touch -h -d '2040-01-01 UTC' "$1/dangling" "$1/etc"
}

listing() {
	(cd "$1" && find . -printf '%p %y %m %n %U:%G %T@ %l\n' | sort &&
		find . -type f -size -100M -exec sha256sum {} + | sort)
}

test_a_tree_comes_back_as_it_went_in() {
	make_tree in
	if [[ $EUID == 0 ]]; then
		chown -h 12:34 in/dangling in/etc/empty
		mknod in/null c 1 3 2>/dev/null || true
	fi
	mafs mkfs img "${SMALL[@]}" --from in/
	sha256sum img >sum
	mafs extract img out
	assert_equal "$(listing out)" "$(listing in)"
	assert_equal "$(stat -c %i out/etc/same)" "$(stat -c %i out/bin/numbers)"
	[[ ! -e in/null ]] || assert_equal "$(stat -c %t:%T out/null)" 1:3
	sha256sum --quiet -c sum
}

test_holes_stay_holes() {
	mkdir in
	truncate -s 1T in/sparse
	echo middle | dd of=in/sparse bs=1 seek=$((2 ** 39 - 3)) conv=notrunc status=none
	mafs mkfs img "${SMALL[@]}" --from in
	mafs extract img out
	assert_equal "$(stat -c %s out/sparse)" $((2 ** 40))
	(($(stat -c %b out/sparse) < 1024))
	assert_equal "$(dd if=out/sparse bs=1 skip=$((2 ** 39 - 3)) count=6 status=none)" middle
}

test_xattrs_and_acls_are_kept_and_not_inherited() {
	need setfattr setfacl
	mkdir -p in/dir
	touch in/dir/older in/dir/file
	setfattr -n user.b -v 0x00ff in/dir/file 2>/dev/null || return 0
	setfattr -n user.empty in
	setfacl -m u:99:rw in/dir/file
	setfacl -d -m g:98:rwx in/dir
	mafs mkfs img "${SMALL[@]}" --from in
	mafs extract img out
	for path in . dir dir/older dir/file; do
		assert_equal "$(cd out && getfattr -d -m - "$path" | sort)" \
			"$(cd in && getfattr -d -m - "$path" | sort)"
	done
	assert_equal "$(listing out)" "$(listing in)"
}

test_all_root_gives_everything_to_root() {
	[[ $EUID == 0 ]] || return 0
	make_tree in
	chown -hR 12:34 in
	mafs mkfs img "${SMALL[@]}" --from in --all-root
	mafs extract img out
	assert_equal "$(find out -printf '%U:%G\n' | sort -u)" 0:0
}

test_the_same_tree_gives_the_same_bytes() {
	make_tree one
	make_tree two
	truncate -s 3M one/zeros
	head -c 3M /dev/zero >two/zeros
	SOURCE_DATE_EPOCH=1000000000 mafs mkfs one.img --size 32M --from one
	SOURCE_DATE_EPOCH=1000000000 mafs mkfs two.img --size 32M --from two
	cmp one.img two.img
	mafs extract one.img out
	assert_equal "$(stat -c %Y out/etc) $(stat -c %Y out/bin/numbers)" "1000000000 -14182940"
	SOURCE_DATE_EPOCH=yesterday refused 2 SOURCE_DATE_EPOCH mafs mkfs img --from one
}

test_a_tree_that_does_not_fit_says_a_size_that_does() {
	mkdir in
	head -c 9M /dev/urandom >in/noise
	seq 2000000 >in/numbers
	refused 1 'does not fit.*--size [0-9]+M' mafs mkfs img "${SMALL[@]}" --from in
	local megabytes=${BASH_REMATCH[0]##* }
	assert_equal "$(ls -A)" in
	((${megabytes%M} < 20))
	mafs mkfs img --devices 1 --size "$megabytes" --from in
}

test_an_image_inside_the_tree_is_left_out() {
	touch file
	mafs mkfs img "${SMALL[@]}" --from .
	mafs extract img out
	assert_equal "$(ls -A out)" file
}

test_a_full_disk_leaves_no_image() {
	# shellcheck disable=SC2016
	local small='mount -t tmpfs -o size=1M none disk && "$@"; status=$?; ls -A disk >left; exit $status'
	if ! unshare --mount true 2>/dev/null; then
		echo "not tried: a small disk takes root"
		return
	fi
	mkdir in disk
	head -c 4M /dev/urandom >in/file
	refused 1 'disk is full; make room and run mkfs again$' \
		unshare --mount sh -c "$small" - mafs mkfs disk/img "${SMALL[@]}" --from in
	assert_equal "$(cat left)" ''
	mafs mkfs img "${SMALL[@]}" --from in
	mafs dump img chip.bin
	refused 1 'disk is full; make room and try again$' \
		unshare --mount sh -c "$small" - mafs load disk/img chip.bin
	assert_equal "$(cat left)" ''
}

# as_fake_root WRAPPER...: an ordinary user builds a root tree and an image, and unpacks that.
as_fake_root() {
	local user=()
	# A sanitizer's library has to be loaded first, and so has the wrapper's.
	! sanitized || return 0
	[[ $EUID != 0 ]] || user=("${NOBODY[@]}")
	chmod 755 "$TEMP_DIR"
	chmod 777 .
	cp "$BUILD_DIR/mafs" .
	# shellcheck disable=SC2016
	FAKEROOTDONTTRYCHOWN=1 timeout 60 "${user[@]}" "$@" sh -ec '
		mkdir -p in/dev in/srv
		mknod -m 600 in/dev/console c 5 1
		mknod -m 660 in/dev/sda b 8 0
		echo program >in/login
		ln in/login in/su
		ln -s login in/link
		chown -h 33:34 in/srv in/login in/link
		chmod 4755 in/login
		setfattr -n security.label -v mine in/login
		./mafs mkfs img --devices 1 --size 8M
		./mafs mkfs img --devices 1 --size 8M --from in --force
		./mafs dump img chip.bin
		./mafs load copy chip.bin
		./mafs extract copy out
		for tree in in out; do
			(cd $tree && stat -c "%n %F %a %u:%g %t,%T %h" * dev/* &&
				getfattr -d -m - login) >$tree.list
		done'
	assert_equal "$(cat out.list)" "$(cat in.list)"
	grep -qx 'dev/console character special file 600 0:0 5,1 1' out.list
	grep -qx 'login regular file 4755 33:34 0,0 2' out.list
	grep -qx 'security.label="mine"' out.list
}

test_fakeroot_gives_owners_and_device_nodes() {
	need fakeroot setfattr
	as_fake_root fakeroot
}

test_pseudo_gives_owners_and_device_nodes() {
	# Debian 13 has no such package, which must not cost it the tests that follow.
	if ! command -v pseudo >/dev/null && ! apt-cache show pseudo >/dev/null 2>&1; then
		echo "left out: this release has no pseudo"
		return
	fi
	need pseudo setfattr
	as_fake_root env PSEUDO_LOCALSTATEDIR="$PWD/state" pseudo -P /usr
	PSEUDO_LOCALSTATEDIR="$PWD/state" pseudo -P /usr -S 2>/dev/null || true
}

# failing CALLS ERROR [OPTION...] sets FAILING to the words that run a command with those failures.
failing() {
	FAILING=(env ASAN_OPTIONS="$ASAN_OPTIONS:detect_leaks=0"
		strace -fqq -o /dev/null -e "inject=$1:error=$2" "${@:3}")
}

test_a_directory_that_cannot_be_listed_fails_mkfs() {
	need strace
	mkdir -p in/dir
	touch in/dir/file
	failing getdents64 EIO -P "$PWD/in/dir"
	refused 1 'cannot copy in/dir: Input/output' "${FAILING[@]}" mafs mkfs img "${SMALL[@]}" --from in
	failing getdents64 EIO:when=2 -P "$PWD/in"
	refused 1 'cannot copy in: Input/output' "${FAILING[@]}" mafs mkfs img "${SMALL[@]}" --from in
	assert_equal "$(ls -A)" in
	mafs mkfs img "${SMALL[@]}"
	mkdir out
	failing getdents64 EIO -P "$PWD/out"
	refused 1 'cannot list out' "${FAILING[@]}" mafs extract img out
}

test_no_newer_system_call_is_needed() {
	local calls=renameat2,getrandom,statx,fallocate,io_uring_setup,memfd_create,copy_file_range
	need strace
	make_tree in
	failing "$calls,clone3,faccessat2,openat2,close_range,pwritev2,preadv2,rseq" ENOSYS
	"${FAILING[@]}" mafs mkfs img "${SMALL[@]}"
	"${FAILING[@]}" mafs mkfs img "${SMALL[@]}" --from in --force
	"${FAILING[@]}" mafs dump img chip.bin
	"${FAILING[@]}" mafs load copy chip.bin
	"${FAILING[@]}" mafs fsck copy
	"${FAILING[@]}" mafs extract copy out
	assert_equal "$(listing out)" "$(listing in)"
}

test_a_fault_of_the_host_is_not_blamed_on_the_image() {
	need strace
	mkdir in
	echo text >in/file
	mafs mkfs img "${SMALL[@]}" --from in
	failing pwrite64 EIO
	refused 1 "extract /file: Input/output error; check the host's disk" "${FAILING[@]}" mafs extract img one
	failing pwrite64 ENOSPC
	refused 1 'remove what was extracted, make room' "${FAILING[@]}" mafs extract img two
	failing ftruncate EFBIG
	refused 1 ': big is larger than the host allows' "${FAILING[@]}" mafs mkfs big "${SMALL[@]}"
}

test_bad_input_changes_nothing() {
	touch file
	refused 1 'missing.*No such file.*--from takes a directory' mafs mkfs img "${SMALL[@]}" --from missing
	refused 1 'file.*Not a directory.*--from takes a directory' mafs mkfs img "${SMALL[@]}" --from file
	refused 1 file mafs extract file out
	assert_equal "$(ls -A)" file
	mafs mkfs img "${SMALL[@]}"
	refused 1 'not empty' mafs extract img .
	refused 1 'Not a directory' mafs extract img file
	refused 1 'cannot make' mafs extract img missing/out
}

run_tests
