#!/bin/busybox sh
# shellcheck shell=dash disable=SC3040
# The init of the guest that run.sh boots. The first failure ends the run.
set -eu -o pipefail
/bin/busybox --install -s /bin
PATH=/bin
trap 'poweroff -f' EXIT
for kind in devtmpfs:dev proc:proc sysfs:sys; do
	mount -t "${kind%:*}" none "/${kind#*:}"
done
cd /tmp

PAGE=2048 BLOCK=131072 BLOCKS=48

fail() {
	echo "FAILED: $*"
	exit 1
}

# refused WORDS ARGUMENT...: mafs fails, with one line that has the words.
refused() {
	local words="$1" said
	shift
	! said=$(mafs "$@" 2>&1) || fail "mafs $* succeeded"
	[ "$(echo "$said" | wc -l)" = 1 ] || fail "mafs $*: more than one line: $said"
	echo "$said" | grep -q "$words" || fail "mafs $*: $said"
}

# holds_tree DEVICES: they are clean, and give the tree both offline and mounted.
holds_tree() {
	mafs fsck "$1"
	rm -rf out
	mafs extract "$1" out
	diff -r /tree out
	mafs mount "$1" /mnt
	diff -r /tree /mnt
	mafs umount /mnt
}

# churn DEVICES MIB: writes a file again and again, so that every block is erased and used.
churn() {
	mafs mount "$1" /mnt
	for _ in $(seq "$2"); do
		dd if=/tree/random of=/mnt/churn bs=1M conv=fsync 2>/dev/null
	done
	mafs umount /mnt
	mafs mount "$1" /mnt
	cmp /tree/random /mnt/churn
	rm /mnt/churn
	mafs umount /mnt
}

# read_tree DEVICE: leaves in stats.json what the mount has done after some idle time.
read_tree() {
	mafs mount "$1" /mnt
	diff -r /tree /mnt
	sleep 3
	mafs stat /mnt --json >stats.json
	mafs umount /mnt
}

# flip DEVICE BLOCK PAGE BITS [SECTOR]
flip() {
	local at=$(($2 * BLOCK + $3 * PAGE + ${5:-0} * 512))
	# shellcheck disable=SC2046
	nandflipbits "$1" $(seq $at $((at + $4 - 1)) | sed 's/^/0@/') >/dev/null
}

# flash DEVICE FILE [OPTION]: the commands of docs/manual/devices.md, with nandwrite's option.
flash() {
	flash_erase -q "$1" 0 0 || fail "flash_erase $1"
	nandwrite -q ${3:+"$3"} "$1" "$2" || fail "nandwrite $1"
	nanddump -q --bb=skipbad -l "$(wc -c <"$2")" "$1" | cmp - "$2"
}

bad_blocks() {
	cat "/sys/class/mtd/$1/bad_blocks"
}

test_devices_in_any_order() {
	mafs mkfs /dev/mtd0,/dev/mtd1
	mafs mount /dev/mtd1,/dev/mtd0 /mnt
	cp -a /tree/. /mnt
	refused 'in use' mkfs /dev/mtd0 --force
	mafs umount /mnt
	churn /dev/mtd0,/dev/mtd1 14
	holds_tree /dev/mtd1,/dev/mtd0
}

test_wrong_devices_are_refused() {
	refused 'not blank' mkfs /dev/mtd2,/dev/mtd1
	refused 'not NAND' mkfs /dev/mtd11 --force
	refused 'one geometry' mkfs /dev/mtd2,/dev/mtd10 --force
	refused 'read-only device' mkfs /dev/mtd2ro --force
	refused 'one device' mkfs /dev/mtd2,/dev/mtd2ro --force
	refused 'missing' mount /dev/mtd0 /mnt
	refused 'blank' mount /dev/mtd0,/dev/mtd2 /mnt
	mafs mkfs /dev/mtd2,/dev/mtd3
	refused 'different volumes' mount /dev/mtd0,/dev/mtd3 /mnt
	holds_tree /dev/mtd0,/dev/mtd1
}

test_nanddump_loads_into_an_image() {
	nanddump -q --bb=padbad -f 0.bin /dev/mtd0
	nanddump -q --bb=padbad -f 1.bin /dev/mtd1
	mafs load copy.img 1.bin 0.bin
	holds_tree copy.img
	rm 0.bin 1.bin copy.img
}

test_a_dump_from_the_host_mounts_over_other_bad_blocks() {
	[ "$(bad_blocks mtd5)" = 3 ] || fail "mtd5 should have three bad blocks"
	flash /dev/mtd5 /host0.bin -m
	flash /dev/mtd6 /host1.bin -m
	nanddump -q --bb=padbad -f 0.bin /dev/mtd5
	nanddump -q --bb=padbad -f 1.bin /dev/mtd6
	refused 'shifted the data' load copy.img 0.bin 1.bin
	nanddump -q --bb=skipbad -f 0.bin /dev/mtd5
	nanddump -q --bb=skipbad -f 1.bin /dev/mtd6
	mafs load copy.img 0.bin 1.bin
	holds_tree copy.img
	rm 0.bin 1.bin copy.img
	holds_tree /dev/mtd5,/dev/mtd6
	churn /dev/mtd6,/dev/mtd5 14
	holds_tree /dev/mtd5,/dev/mtd6
	refused 'not blank' load /dev/mtd5,/dev/mtd6 /host0.bin /host1.bin
	mafs load /dev/mtd5,/dev/mtd6 /host0.bin /host1.bin --force
	holds_tree /dev/mtd5,/dev/mtd6
}

test_a_block_that_fails_in_flashing_is_noticed() {
	! flash /dev/mtd8 /host0.bin || fail "nandwrite without -m went unnoticed"
	flash /dev/mtd8 /host0.bin -m
	# nandsim erases a block even when it reports a failure, so only load's marking can be seen.
	flash /dev/mtd9 /host1.bin -m
	mafs load /dev/mtd8,/dev/mtd9 /host0.bin /host1.bin --force
	[ "$(bad_blocks mtd8) $(bad_blocks mtd9)" = '1 1' ] || fail "a failed block is not marked"
	holds_tree /dev/mtd8,/dev/mtd9
}

test_a_tree_that_does_not_fit_asks_for_larger_devices() {
	mkdir large
	head -c 7000000 /dev/urandom >large/file
	refused 'use devices of [0-9]* MiB' mkfs /dev/mtd3 --force --from large
	rm -r large
}

# The threshold is 3 bits in a sector.
test_only_a_weak_sector_is_scrubbed() {
	mafs mkfs /dev/mtd3 --force --from /tree
	for sector in 0 1 2 3; do
		flip /dev/mtd3 12 5 2 $sector
	done
	read_tree /dev/mtd3
	jq -e '.ecc.corrected_bits >= 8 and .work.scrubbed_segments == 0' stats.json
	flip /dev/mtd3 13 5 3
	read_tree /dev/mtd3
	jq -e '.work.scrubbed_segments == 1' stats.json
}

test_parity_repairs_what_ecc_cannot_and_rebuilds() {
	mafs mkfs /dev/mtd0,/dev/mtd1,/dev/mtd2 --parity 1 --force --from /tree
	for block in $(seq 2 $((BLOCKS / 3))); do
		flip /dev/mtd1 "$block" 5 12
		flip /dev/mtd2 "$block" 9 2
	done
	mafs mount /dev/mtd0,/dev/mtd1,/dev/mtd2 /mnt -o ro
	diff -r /tree /mnt
	mafs stat /mnt --json >stats.json
	mafs umount /mnt
	jq -e '.ecc.repaired_pages > 0 and .ecc.corrected_bits > 0' stats.json
	mafs rebuild /dev/mtd0,/dev/mtd4,/dev/mtd2
	holds_tree /dev/mtd4,/dev/mtd2,/dev/mtd0
}

test_failing_blocks_are_replaced() {
	mafs mkfs /dev/mtd7 --spare 10 --from /tree
	churn /dev/mtd7 14
	[ "$(bad_blocks mtd7)" = 2 ] || fail "mtd7 has $(bad_blocks mtd7) bad blocks, not two"
	holds_tree /dev/mtd7
}

# It comes last, since it puts another chip in the place of all the devices.
test_mlc_gets_a_warning_when_it_is_to_be_written() {
	rmmod nandsim
	insmod /modules/nandsim.ko id_bytes=0x20,0xaa,0x04,0x15 bch=4 parts=$BLOCKS
	mafs mkfs /dev/mtd0 --from /tree 2>said
	grep 'warning: .*pairs its pages' said
	mafs fsck /dev/mtd0 2>said
	[ ! -s said ] || fail "fsck said: $(cat said)"
}

# mtd0 to mtd9 are alike, mtd10 is the rest of the chip, and mtd11 is RAM. mtd5 and mtd6 have bad
# blocks, and two blocks of mtd7 wear out. A page of mtd8 fails at once, and a block of mtd9 at its
# second erase.
while read -r module; do
	case $module in
	nandsim.ko)
		insmod "/modules/$module" id_bytes=0x20,0xaa,0x00,0x15 bch=4 \
			parts="$(yes $BLOCKS | head -n 10 | paste -sd,)" \
			badblocks=$((5 * BLOCKS)),$((5 * BLOCKS + 3)),$((5 * BLOCKS + 20)),$((6 * BLOCKS + 1)) \
			weakblocks=$((7 * BLOCKS + 36)):1,$((9 * BLOCKS + 10)):1 \
			weakpages=$(((7 * BLOCKS + 30) * 64 + 10)):1,$(((8 * BLOCKS + 10) * 64 + 3)):0
		;;
	*) insmod "/modules/$module" ;;
	esac
done </modules/order

sed -n 's/^\(test_.*\)() {$/\1/p' /init >tests
while read -r name; do
	echo "$name" | tee /dev/ttyS1
	$name </dev/null 2>&1 | cat
done <tests
echo 'all tests passed' | tee /dev/ttyS1
