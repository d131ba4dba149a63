#!/usr/bin/env bash
# What a datasheet's figures make of an image.
# shellcheck source=tests/support/script.sh
. "$(dirname "$0")/../support/script.sh"
need jq

# made_with CAPACITY [OPTION...]: prints the chips, and the blocks of each.
made_with() {
	{ cat "$SOURCE_DIR/profiles/slc.ini" && echo "capacity = $1"; } >chip.ini
	mafs mkfs img --force --flash chip.ini "${@:2}"
	mafs stat img --json | jq -r '"\(.devices) x \(.profile.chip_blocks)"'
}

test_a_capacity_makes_one_chip_of_that_size() {
	assert_equal "$(made_with '2 Gbit')" '1 x 2048'
	assert_equal "$(made_with '512M-bit')" '1 x 512'
	assert_equal "$(made_with '128 MiB')" '1 x 1024'
	assert_equal "$(made_with '1 Gbit' --devices 3)" '3 x 1024'
	assert_equal "$(made_with '1 Gbit' --size 32M)" '1 x 256'
}

test_an_image_keeps_its_ecc_sector() {
	sed 's|^ecc_bits.*|ecc_bits = 4 bits per 1 KiB|' "$SOURCE_DIR/profiles/slc.ini" >chip.ini
	mafs mkfs img --flash chip.ini --size 64M
	mafs stat img --json >stats
	assert_json stats '.profile | .ecc_bits == 4 and .ecc_sector_bytes == 1024'
	mkdir mnt
	refused 2 'not made with --flash slc' mafs mount img mnt --flash slc
}

test_a_size_that_looks_like_bits_is_bytes_with_a_warning() {
	mafs mkfs img --size 2Gb 2>said
	grep -q 'datasheets mean bits' said
	mafs mkfs same.img --size 2GB 2>said
	[[ ! -s said ]]
	assert_equal "$(stat -c %s img)" "$(stat -c %s same.img)"
}

test_every_part_is_listed_and_makes_the_image_that_its_file_does() {
	local file name
	mafs profiles >list
	for file in "$SOURCE_DIR"/profiles/parts/*.ini; do
		name=$(basename "$file" .ini)
		grep -q "^$name " list
		grep -q "\`$name\`" "$SOURCE_DIR/docs/manual/profiles.md"
		mafs profiles "$name" | cmp - "$file"
		mafs mkfs named.img --force --flash "${name^^}"
		mafs mkfs typed.img --force --flash "$file"
		cmp -n 512 named.img typed.img
		mafs stat named.img --json >stats
		assert_json stats ".flash == \"$name\" and .devices == 1 and .profile.bus_bytes_per_second > 0"
		assert_equal "$(grep -Ev '^(;|\[chip\]|name =)|; (\[[0-9]\]|assumed)' "$file")" ''
	done
	# 2,112 bytes take 40.6 us on four lines at 104 MHz, after 60 us or before 250.
	grep -Eq '^w25n01gv +128 MiB +2048\+64 +20.4 +7.0 +Winbond, SPI NAND$' list
	refused 2 "'mafs profiles' lists them" mafs profiles nothing
}

test_a_file_wins_over_a_part_and_a_directory_does_not() {
	cp "$SOURCE_DIR/profiles/tlc.ini" w25n01gv
	mkdir gd5f1gq4ua
	mafs model --flash w25n01gv >file
	mafs model --flash gd5f1gq4ua >directory
	grep -q '^4 x tlc:' file
	grep -q '^1 x gd5f1gq4ua:' directory
}

run_tests
