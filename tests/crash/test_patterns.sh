#!/usr/bin/env bash
# Classic ways to update a file, through a real mount, under each model.
# shellcheck disable=SC2016
# shellcheck source=tests/crash/support.sh
. "$(dirname "$0")/support.sh"

OLD='echo old >file'
EITHER='grep -qx -e old -e new file'
NEW_ONCE_ACKNOWLEDGED="if [ -e \$ACK ]; then grep -qx new file; else $EITHER; fi"

# on_each UBIFS EXT4 POSIX SETUP RUN CHECK: the first three are the results.
on_each() {
	crash "$1" ubifs "${@:4}"
	crash "$2" ext4 "${@:4}"
	crash "$3" posix "${@:4}"
}

test_a_careful_replacement_passes_everywhere() {
	on_each passed passed passed "$OLD" 'echo new >t && sync t && mv t file && sync . && : >$ACK' \
		"$NEW_ONCE_ACKNOWLEDGED"
	assert_json said '.all_counted and .states == .tried and .calls == 5 and .cuts == 6'
	assert_equal "$(ls -A "$TMPDIR")" ''
}

test_a_rename_does_not_wait_for_data_but_on_ext4() {
	on_each failed passed failed "$OLD" 'echo new >t && mv t file' "$EITHER"
	assert_equal "$(jq -r '.findings[] | .text + " " + .cure' said)" \
		'`rename t -> file` by mv survived, but the write to t by sh did not. fsync t before the rename.'
	on_each failed passed failed "$OLD" 'echo new >t && mv t file && sync . && : >$ACK' \
		"$NEW_ONCE_ACKNOWLEDGED"
	crash failed ext4 : 'echo new >t && mv t file' "[ ! -e file ] || $EITHER"
}

test_a_rewrite_in_place_is_not_atomic() {
	on_each failed failed failed "$OLD" 'echo new >file' "$EITHER"
	assert_json said '.findings | length == 1 and .[0].kind == "not-atomic" and .[0].fsync == null'
	on_each passed passed failed "$OLD" 'echo new 1<>file' "$EITHER"
	assert_json said '.findings | map(.kind) == ["torn"]'
}

test_a_rename_is_lost_unless_its_directory_is_synced() {
	on_each failed failed failed "$OLD" 'echo new >t && sync t && mv t file && : >$ACK' \
		"$NEW_ONCE_ACKNOWLEDGED"
	assert_json said '.findings | length == 1 and .[0].kind == "lost" and .[0].fsync == "."'
}

test_an_fsync_of_one_file_does_not_cover_another() {
	local check='[ $(wc -l <data) -ge $(wc -l <index) ]'
	on_each failed failed failed ': >data; : >index' \
		'for i in 1 2; do echo r$i >>data && echo $i >>index && sync index; done' "$check" --depth 4
	assert_json said '.findings | map(.cure) == ["fsync data before the write to index."]'
	on_each passed passed passed ': >data; : >index' \
		'for i in 1 2; do echo r$i >>data && sync data && echo $i >>index; done' "$check" --depth 4
}

test_a_link_leaves_a_size_without_data_on_ubifs() {
	crash warned ubifs : 'echo new >t && ln t file && rm t' ''
	assert_json said '.warnings | map([.path, .damage]) == [["file", ["nuls"]]]'
	crash warned ext4 : 'echo new >t && ln t file && rm t' ''
	assert_json said '.warnings[0].damage | index("empty")'
}

test_a_mode_can_be_overtaken_by_a_rename_on_ubifs() {
	on_each failed passed failed ': >t' 'chmod +x t && mv t file' '[ ! -e file ] || [ -x file ]'
}

test_sync_and_syncfs_keep_everything() {
	crash passed posix "$OLD" 'echo new >t && sync && mv t file && sync -f . && : >$ACK' \
		"$NEW_ONCE_ACKNOWLEDGED"
	crash failed posix "$OLD" 'echo new >t && sync -f / && mv t file' "$EITHER"
}

test_a_direct_write_is_durable_only_if_it_is_synchronous() {
	local write='yes | dd of=file bs=4k count=2 iflag=fullblock oflag=direct'
	local check='[ ! -e $ACK ] || [ $(grep -c y file) = 4096 ]'
	crash failed ext4 ': >file' "$write && : >\$ACK" "$check"
	crash passed ext4 ': >file' "$write,dsync && : >\$ACK" "$check"
}

test_with_no_check_only_files_that_can_be_damaged_are_named() {
	crash warned ubifs "$OLD; seq 3000 >large; : >flag" 'echo new >t && sync t && mv t file
		echo new >t && mv t other; seq 2 3001 1<>large; : >flag; echo x >gone; rm gone' ''
	assert_json said '.warnings | map(.path) == ["other", "large"]'
	assert_json said '.warnings[0].cure == "fsync t before the rename."'
	assert_json said '.warnings[1].damage | index("mixed")'
	crash passed mafs "$OLD" 'echo new >t && mv t file' ''
}

run_tests
