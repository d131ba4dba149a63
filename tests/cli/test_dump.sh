#!/bin/bash
# mafs dump, load and rebuild.
# shellcheck source=tests/support/script.sh
. "$(dirname "$0")/../support/script.sh"

BLOCK=131072

# make_image OPTION...: flash.img, from a new directory `tree`.
make_image() {
	cp -R "$SOURCE_DIR/include" tree
	head -c 500000 /dev/urandom >tree/random
	mafs mkfs flash.img --from tree "$@"
}

assert_holds_tree() {
	rm -rf out
	mafs extract "$1" out
	diff -r tree out
}

test_a_dump_loads_onto_chips_with_other_bad_blocks() {
	make_image --devices 2 --size 16M --spare 10 --bad-blocks 2
	cp flash.img before.img
	mafs dump flash.img 0.bin 1.bin
	cmp flash.img before.img
	mafs load copy.img 1.bin 0.bin --bad-blocks 8 --seed 5
	assert_holds_tree copy.img
	mafs dump copy.img again0.bin again1.bin
	cmp 0.bin again0.bin
	cmp 1.bin again1.bin
}

test_load_picks_chips_like_the_dumped_ones() {
	make_image --devices 1 --size 32M --flash tlc --paired-pages
	mafs dump flash.img 0.bin
	mafs load copy.img 0.bin
	assert_equal "$(stat_of copy.img .flash)" tlc
	assert_holds_tree copy.img
}

test_dump_overwrites_nothing_by_mistake() {
	make_image --devices 2 --size 16M
	echo mine >taken
	refused 2 'one FILE for each chip' mafs dump flash.img 0.bin
	refused 1 'taken already exists' mafs dump flash.img 0.bin taken
	refused 2 'given twice' mafs dump flash.img 0.bin ./0.bin
	refused 2 'the image itself' mafs dump flash.img 0.bin flash.img --force
	assert_equal "$(find . -maxdepth 1 -type f | sort | xargs)" './flash.img ./taken'
	assert_equal "$(cat taken)" mine
	mafs dump flash.img 0.bin taken --force
	refused 2 'one of the dumps' mafs load ./0.bin 0.bin taken --force
	mafs load copy.img 0.bin taken
}

test_load_refuses_what_is_not_a_whole_dump() {
	make_image --devices 2 --size 16M
	mafs dump flash.img 0.bin 1.bin
	head -c $((20 * BLOCK)) 1.bin >short.bin
	refused 1 'short.bin has 2621440 bytes' mafs load copy.img 0.bin short.bin
	refused 1 'not a dump' mafs load copy.img 0.bin tree/random
	refused 1 'not a dump' mafs load copy.img 0.bin tree
	refused 1 'cannot read absent' mafs load copy.img 0.bin absent
	refused 1 'member 1 is missing' mafs load copy.img 0.bin
	refused 1 'both member 0' mafs load copy.img 0.bin 0.bin
	refused 1 'good blocks' mafs load copy.img 0.bin 1.bin --bad-blocks 10
	refused 1 'blocks of 64 pages' mafs load copy.img 0.bin 1.bin --flash mlc
	refused 2 'the dump decides --parity' mafs load copy.img 0.bin 1.bin --parity 1
	refused 1 'flash.img already exists' mafs load flash.img 0.bin 1.bin
	assert_equal "$(find . -maxdepth 1 -type f | sort | xargs)" './0.bin ./1.bin ./flash.img ./short.bin'
}

test_rebuild_lets_each_chip_die_in_turn() {
	make_image --devices 3 --size 24M --parity 1
	assert_equal "$(mafs rebuild flash.img)" 'every chip is sound; nothing to rebuild'
	for chip in 0 1 2; do
		mafs fault flash.img kill-chip "$chip"
		[[ $(mafs rebuild flash.img 2>&1) =~ ^rebuilt\ chip\ $chip:\ [0-9,]+\ pages$ ]]
	done
	assert_holds_tree flash.img
}

test_rebuild_changes_nothing_when_it_cannot_work() {
	make_image --devices 3 --size 24M --parity 1
	mafs fault flash.img kill-chip 0
	mafs fault flash.img kill-chip 2
	refused 1 'chips 0 and 2 are both dead' mafs rebuild flash.img
	mafs mkfs plain.img --devices 2 --size 16M
	refused 1 'no parity' mafs rebuild plain.img
}

run_tests
