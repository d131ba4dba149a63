#!/bin/bash
# mafs fsck: what it says, and fsck(8)'s exit statuses and flags.
# shellcheck source=tests/support/script.sh
. "$(dirname "$0")/../support/script.sh"

BLOCK_PAGES=64
LABEL_BLOCKS=2

make_image() {
	mkdir -p tree/dir
	head -c 100000 /dev/urandom >tree/dir/$'big\nfile'
	echo small >tree/small
	mafs mkfs flash.img --size 8M --devices 1 --flash slc --from tree >/dev/null
}

# destroy SEGMENT PAGE
destroy() {
	mafs fault flash.img flip-bits 0 $(((LABEL_BLOCKS + $1) * BLOCK_PAGES + $2)) 64
}

# exits STATUS COMMAND...: leaves the output in the file `said`.
exits() {
	local expected=$1 status=0
	shift
	"$@" >said || status=$?
	[[ $status == "$expected" ]] || fail "$*: exit status $status, expected $expected: $(cat said)"
}

test_a_clean_image_gets_one_line_and_stays_as_it_is() {
	make_image
	cp flash.img before.img
	exits 0 mafs fsck flash.img
	assert_equal "$(cat said)" "flash.img: clean; 2 files in 2 directories, 97.7 KiB of data"
	cmp flash.img before.img
	exits 0 mafs fsck --repair flash.img
}

test_a_damaged_file_is_named_and_the_rest_is_saved() {
	make_image
	destroy 7 10
	cp flash.img before.img
	exits 4 mafs fsck flash.img
	grep -qF '/dir/big\x0afile: 4096 bytes cannot be read' said
	grep -qF 'mafs fsck --repair flash.img' said
	cmp flash.img before.img
	exits 1 mafs fsck flash.img --repair
	grep -qF 'repaired 1 problem, 1 damaged file' said
	exits 0 mafs fsck flash.img
	grep -qF 'note: /dir/big\x0afile: 4096 bytes were lost earlier' said
}

test_an_image_that_will_not_mount_is_saved_with_each_flag_of_fsck_8() {
	local flag
	make_image
	destroy 0 0
	destroy 0 1
	refused 1 'fsck --repair' mafs extract flash.img nothing
	ln -s "$BUILD_DIR/mafs" fsck.mafs
	exits 4 ./fsck.mafs -n flash.img
	for flag in -a -p -y -fy; do
		cp flash.img copy.img
		exits 1 ./fsck.mafs "$flag" copy.img
		mafs extract copy.img "out$flag"
		diff -r tree "out$flag"
	done
}

test_what_cannot_be_checked_gets_one_line() {
	echo text >text
	refused 8 'missing.img' mafs fsck missing.img
	refused 8 'text' mafs fsck text
	refused 16 'fsck' mafs fsck
	refused 16 'bogus' mafs fsck --bogus text
	refused 16 'only one' mafs fsck -n -y text
}

test_a_name_cannot_drive_the_terminal() {
	mafs mkfs $'é\\\xc2\x9b' --size 32M
	assert_equal "$(mafs fsck é* | cut -d: -f1)" 'é\x5c\xc2\x9b'
}

run_tests
