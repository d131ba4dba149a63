#!/usr/bin/env bash
# What is said and refused before any peer runs. None needs to be built.
# shellcheck source=tests/peers/support.sh
. "$(dirname "$0")/support.sh"
export XDG_CACHE_HOME=$TEMP_DIR/cache

test_a_peer_that_is_not_built_says_so() {
	refused 1 "^mafs: ubifs is not built yet; run 'mafs peers build ubifs'$" \
		mafs run --fs mafs,UBIFS -- touch ran
	[[ ! -e ran ]]
	assert_equal "$(mafs peers | grep -c 'not built: mafs peers build')" 3
	mafs peers --json >list.json
	assert_json list.json 'map([.name, .ready, .source]) ==
		[["ubifs", false, null], ["jffs2", false, null], ["yaffs2", false, null]]'
	assert_json list.json ".[0].folder == .[1].folder and (.[2].folder | startswith(\"$TEMP_DIR/cache/\"))"
}

test_an_option_that_cannot_apply_is_refused_by_name() {
	local option
	for option in '--parity 1' '--spare 5' '--cache 1M' '--commit 1' '--scheme array'; do
		# shellcheck disable=SC2086
		refused 2 "^mafs: $option is for mafs alone, and cannot apply to jffs2" \
			mafs run --fs mafs,jffs2 $option -- true
	done
	refused 2 'write --fs-options sync' mafs run --fs ubifs -o sync -- true
	refused 2 '--compress zstd cannot apply to jffs2; choose from none, lzo, zlib$' \
		mafs run --fs jffs2 --compress zstd -- true
	refused 2 '--compress lzo cannot apply to yaffs2' mafs run --fs yaffs2 --compress lzo -- true
	refused 2 '--compress cannot apply to the plug-in' mafs run --fs /bin/true --compress none -- true
	refused 2 'exclude each other' mafs run --fs ubifs --compress zlib --fs-options compr=lzo -- true
	refused 2 '--fs-options sync is for no peer' mafs run --fs-options sync -- true
	refused 2 'jffs2:sync is for no peer' mafs run --fs ubifs --fs-options jffs2:sync -- true
}

test_a_wrong_name_gets_the_right_ones() {
	refused 2 "'ext4'; choose from mafs, ubifs, jffs2, yaffs2, or give a plug-in's path" \
		mafs run --fs ext4 -- true
	refused 2 'cannot run the plug-in ./absent: No such file' mafs run --fs ./absent -- true
	refused 2 'is not a file' mafs run --fs ./ -- true
	refused 2 'choose from ubifs, jffs2, yaffs2' mafs peers build
	refused 2 "there is no peer 'mafs'" mafs peers build mafs
	refused 2 "unexpected argument 'ubifs'" mafs peers ubifs
}

test_a_build_names_the_packages_that_are_missing() {
	local program
	[[ $(uname -m) == x86_64 ]] || return 0
	mkdir bin
	for program in bash dirname uname realpath gcc make xz; do
		ln -s "$(command -v $program)" bin/
	done
	refused 1 'run: sudo apt-get install flex bison bc$' \
		env PATH="$PWD/bin" "$BUILD_DIR/mafs" peers build jffs2 --source linux.tar
}

test_a_build_from_a_wrong_archive_fails_and_leaves_only_its_log() {
	need bzip2 xz
	refused 1 'cannot read .*/absent.tar' mafs peers build yaffs2 --source absent.tar
	echo text >wrong.tar
	if mafs peers build yaffs2 --source wrong.tar 2>said; then fail 'it was built'; fi
	grep -q 'the reason is at the end of .*/yaffs2.log' said
	assert_equal "$(find "$XDG_CACHE_HOME" -mindepth 3 -printf '%f\n' | sort | xargs)" 'yaffs2.lock yaffs2.log'
}

test_a_changed_recipe_has_another_place_in_the_cache() {
	folders() { ./mafs peers --json | jq -r '.[0, 2].folder'; }
	cp "$BUILD_DIR/mafs" .
	refused 1 'install mafs whole' ./mafs peers
	cp -r "$SOURCE_DIR/peers" recipes
	mafs peers --json | jq -r '.[0, 2].folder' >before
	folders | cmp - before
	echo >>recipes/linux/driver/flash.c
	assert_equal "$(folders | grep -cxFf before)" 1
	echo >>recipes/plugin/mafs_chips.c
	assert_equal "$(folders | grep -cxFf before)" 0
}

run_tests
