#!/usr/bin/env bash
# The YAFFS2 plug-in as a file system.
# shellcheck disable=SC2016
# shellcheck source=tests/peers/support.sh
. "$(dirname "$0")/support.sh"
need_fuse
need_peers yaffs2

test_a_tree_comes_back_whole_with_tags_in_either_place() {
	local options
	mkdir -p tree/empty tree/many
	cp -r "$SOURCE_DIR/src/nand" tree/
	ln tree/nand/sim.c tree/link
	ln -s nand/chip.c tree/symlink
	mkfifo -m 640 tree/fifo
	truncate -s 100K tree/sparse
	(cd tree/many && seq -f 'a-long-name-that-yaffs-must-read-from-flash-%g' 300 | xargs touch -d @1000000)
	describe='find . -mindepth 1 ! -type d -printf "%p %y %m %n %s %l %Ts\n" | sort; find . -type f | sort | xargs cat | cksum'
	for options in '--fs-options no-checkpoint' '--fs-options inband-tags' '--flash tlc --size 32M'; do
		# shellcheck disable=SC2086
		on yaffs2 $options --setup 'cp -a tree {}/' -- sh -c "cd {}/tree; $describe" 2>found
		(cd tree && sh -c "$describe") | diff - found
		assert_json row.json '.ops.violations == 0'
	done
}

test_names_behave_as_elsewhere() {
	local script='mkdir d e; echo 1 >d/f; echo 2 >g; rmdir d; mv -T e d; mv g d/f; cat d/f
		exec 3<d/f; rm d/f; cat <&3; echo 3 >h; ln h i; rm h; cat i; echo 4 >i; cat i
		touch $(printf %0256d 0); rmdir d e; ls -a | grep -v lost'
	mkdir host
	(cd host && sh -c "$script" >../expected 2>&1)
	on yaffs2 -- sh -c "cd {}; $script" 2>found
	diff expected found
}

test_a_full_volume_says_so_and_gives_its_space_back() {
	on yaffs2 -- sh -c 'cat /dev/zero >{}/file; rm {}/file; head -c 14M /dev/zero >{}/file' 2>said
	grep -q 'No space left' said
}

test_what_it_cannot_take_is_refused() {
	refused 1 "it has no option 'sync'; it takes inband-tags" mafs run --fs yaffs2 --fs-options sync -- true
	refused 1 '512 pages, and it can count only 511; lower --devices' mafs run --fs yaffs2 --devices 8 -- true
}

run_tests
