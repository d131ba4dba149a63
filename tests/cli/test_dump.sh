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

blank_blocks() {
	head -c $(($1 * BLOCK)) /dev/zero | tr '\0' '\377'
}

# padded FILE BLOCK COUNT: the file, with blank blocks put in before that block.
padded() {
	head -c $(($2 * BLOCK)) "$1"
	blank_blocks "$3"
	tail -c +$(($2 * BLOCK + 1)) "$1"
}

test_load_refuses_a_dump_that_bad_blocks_padded() {
	local block parity
	for parity in 0 1; do
		rm -rf tree
		make_image --devices $((2 + parity)) --size $((16 + 8 * parity))M --parity $parity --force
		local others=(0.bin 2.bin)
		((parity)) || others=(0.bin)
		mafs dump flash.img 0.bin 1.bin "${others[@]:1}" --force
		for block in 0 1 2 4 6 9 10; do
			padded 1.bin $block 1 >long.bin
			refused 1 'shifted the data in long.bin' mafs load copy.img "${others[@]}" long.bin
			head -c "$(stat -c %s 1.bin)" long.bin >cut.bin
			refused 1 'shifted the data in cut.bin' mafs load copy.img "${others[@]}" cut.bin
		done
	done
	padded 1.bin 9 2 >long.bin
	refused 1 'shifted the data in long.bin' mafs load copy.img 0.bin long.bin 2.bin
	padded 1.bin 0 2 >early.bin
	refused 1 'early.bin has blocks before its label' mafs load copy.img 0.bin early.bin 2.bin
	[[ ! -e copy.img ]]
	mafs load as-is.img 0.bin long.bin 2.bin --as-is
	padded 1.bin 50 2 >late.bin
	assert_equal "$(mafs load copy.img 0.bin late.bin 2.bin 2>&1)" ''
	assert_holds_tree copy.img
}

test_load_refuses_a_dump_that_skipped_bad_blocks() {
	make_image --devices 1 --size 8M --bad-blocks 1
	mafs dump flash.img skipped.bin
	# The labels that have the map follow block 0, which is bad. The chip's pages end the image.
	dd if=flash.img of=skipped.bin bs=$BLOCK count=2 conv=notrunc status=none iflag=skip_bytes \
		skip=$(($(stat -c %s flash.img) - 63 * BLOCK))
	blank_blocks $((63 - $(stat -c %s skipped.bin) / BLOCK)) >spares
	cat spares >>skipped.bin
	refused 1 'nanddump --bb=padbad' mafs load copy.img skipped.bin
	padded skipped.bin 0 1 >whole.bin
	mafs load whole.img whole.bin
	assert_holds_tree whole.img
	blank_blocks 1 >>skipped.bin
	refused 1 'has data where its chip has a bad block' mafs load copy.img skipped.bin
}

test_load_takes_other_damage_with_a_warning() {
	make_image --devices 1 --size 8M
	mafs dump flash.img 0.bin
	dd if=/dev/zero of=0.bin bs=2048 seek=$((10 * 64)) count=1 conv=notrunc status=none
	refused 0 'warning: the volume in the dumps is damaged' mafs load copy.img 0.bin
}

test_load_says_when_few_spares_are_left() {
	make_image --devices 2 --size 16M --spare 10
	mafs dump flash.img 0.bin 1.bin
	assert_equal "$(mafs load a.img 0.bin 1.bin --bad-blocks 3 2>&1)" ''
	refused 0 'chip 0 has 1 spare block left' mafs load b.img 0.bin 1.bin --bad-blocks 9.4
	assert_equal "$(stat_of b.img .wear.spare_blocks)" 1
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
