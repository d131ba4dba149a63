#!/usr/bin/env bash
# Bad input gets one clear line, and changes nothing.
# shellcheck source=tests/support/script.sh
. "$(dirname "$0")/../support/script.sh"

SMALL=(--devices 1 --size 16M)

# refused_everywhere PATTERN IMAGE: by each command that opens an image, which stays as it was.
refused_everywhere() {
	local before
	before=$(cksum "$2" 2>&1 || true)
	mkdir -p mnt
	refused 1 "$1" mafs stat "$2"
	refused 1 "$1" mafs fault "$2" age 1
	[[ ! -w /dev/fuse ]] || refused 1 "$1" mafs mount "$2" mnt
	assert_equal "$(cksum "$2" 2>&1 || true)" "$before"
	! is_mounted mnt || fail "mounted all the same"
}

test_a_missing_image() {
	refused_everywhere 'img.*no such file' img
}

test_a_foreign_image() {
	head -c 1M /dev/urandom >img
	refused_everywhere 'img is not a mafs image' img
	: >empty
	refused_everywhere 'empty is (not a mafs image|truncated|cut short)' empty
}

test_a_truncated_image() {
	mafs mkfs img "${SMALL[@]}"
	truncate -s 8M img
	refused_everywhere 'img.*(truncated|cut short)' img
}

test_an_image_of_a_newer_version() {
	mafs mkfs img "${SMALL[@]}"
	printf '\143' | dd of=img bs=1 seek=8 conv=notrunc status=none
	refused_everywhere 'newer version' img
}

test_an_image_that_another_process_holds() {
	mafs mkfs img "${SMALL[@]}"
	exec 9<img
	flock 9
	refused 1 'img is in use by another process' mafs stat img
	refused 1 'img is in use by another process' mafs mkfs img --force
	exec 9<&-
}

test_mkfs_replaces_a_file_only_with_force() {
	echo precious >img
	refused 1 'img already exists.*--force' mafs mkfs img "${SMALL[@]}"
	refused 2 'too small' mafs mkfs img --force --size 1M
	refused 1 'not a regular file' mafs mkfs . --force
	refused 1 'cannot create none/img' mafs mkfs none/img
	assert_equal "$(cat img)" precious
	mafs mkfs img "${SMALL[@]}" --force
	assert_equal "$(stat_of img .devices)" 1
	assert_equal "$(ls -A)" img
}

test_a_size_too_small_says_the_exact_minimum() {
	local options said minimum
	for options in '--devices 1' '--devices 16' '--devices 3 --flash tlc --parity 1'; do
		read -ra options <<<"$options"
		refused 2 'too small.*minimum is --size [0-9]+[KM]$' mafs mkfs img "${options[@]}" --size 0
		said=$(mafs mkfs img "${options[@]}" --size 0 2>&1 || true)
		minimum=$(numfmt --from=iec "${said##* }")
		refused 2 'too small' mafs mkfs img "${options[@]}" --size $((minimum - 1))
		assert_equal "$(ls -A)" ''
		mafs mkfs img "${options[@]}" --size "${said##* }"
		rm img
	done
}

test_impossible_values() {
	refused 2 'from 1 to 16' mafs mkfs img --devices 0
	refused 2 'from 1 to 16' mafs mkfs img --devices 17
	refused 2 'from 1 to 16' mafs mkfs img --devices -1
	refused 2 'from 1 to 16' mafs mkfs img --devices 1,2
	refused 2 'from 1 to 16' mafs run --devices 1,17 -- touch ran
	refused 2 'empty item' mafs run --devices 1,,2 -- touch ran
	refused 2 'such as' mafs mkfs img --size big
	refused 2 'more than mafs can address' mafs mkfs img --size 1000T
	refused 2 'more than mafs can address; give at most 524288M' mafs mkfs img --size 1T
	refused 2 'from 0 to 0.01$' mafs mkfs img --bit-errors 0.05
	refused 2 'two chips' mafs mkfs img --devices 1 --parity 1
	refused 2 '512K or more' mafs run --cache 511K -- touch ran
	refused 2 '--commit' mafs run --commit 0 -- touch ran
	refused 2 '--prefill' mafs run --prefill 100 -- touch ran
	assert_equal "$(ls -A)" ''
}

test_unknown_words_list_the_valid_ones() {
	refused 2 'slc, mlc, tlc.*mlc-8k' mafs mkfs img --flash qlc
	refused 2 'none, lzo, zlib, zstd, favor-lzo' mafs mkfs img --compress lz4
	refused 2 'array, proxy' mafs mkfs img --scheme raid
	refused 2 'real, virtual' mafs mount . --clock wall
	refused 2 "'--chips'.*--devices" mafs mkfs img --chips 2
	refused 2 "'bogus'.*ro, allow_other.*cache" mafs mount . -o ro,bogus
	refused 2 'mkfs, .*umount' mafs format img
	refused 2 'kill-chip CHIP, fail-program N' mafs fault img melt 1
	refused 2 'needs a value' mafs mkfs img --size
	refused 2 'too few arguments' mafs mkfs
	refused 2 'a\\x0ab' mafs mkfs img $'a\nb'
	refused 2 'é\\xc2\\x9b2J\\xe2\\x80\\xae' mafs mkfs img $'é\xc2\x9b2J\xe2\x80\xae'
	assert_equal "$(ls -A)" ''
}

test_a_directory_that_is_not_a_mount() {
	refused 1 'not a mafs mount' mafs umount .
	refused 1 'not a mafs mount' mafs stat .
	refused 1 'not a mafs mount' mafs powercut .
	refused 1 'make the directory' mafs mount none
	touch file
	refused 1 'not a directory' mafs mount file
}

test_a_machine_without_fuse() {
	local hide='mount -t tmpfs none /dev && exec "$@"'
	mkdir mnt
	if unshare --mount true 2>/dev/null; then
		refused 1 'no /dev/fuse.*modprobe' unshare --mount sh -c "$hide" - mafs mount mnt
		refused 1 'no /dev/fuse.*modprobe' unshare --mount sh -c "$hide" - mafs run -- true
		unshare --mount sh -c "$hide" - mafs mkfs img "${SMALL[@]}"
	else
		echo "not tried: hiding /dev/fuse takes root"
	fi
}

run_tests
