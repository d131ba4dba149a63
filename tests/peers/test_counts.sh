#!/usr/bin/env bash
# The peers' counts here, against those that were recorded on nandsim and on a chip in RAM.
# shellcheck source=tests/peers/support.sh
. "$(dirname "$0")/support.sh"
skip_if_sanitized
need_fuse
need_peers ubifs jffs2 yaffs2

# agrees WORKLOAD
agrees() {
	local name recorded percent programs
	on ubifs,jffs2,yaffs2 --size 256M --fs-options ubifs:compr=lzo -- "$BUILD_DIR/bench/mafs-workloads" {} "$1"
	for name in ubifs-lzo:3 jffs2:3 yaffs2:10; do
		percent=${name#*:} name=${name%:*}
		recorded=$(awk -v name="$name" -v workload="$1" '$1 == name && $2 == workload { print $4 }' \
			"$SOURCE_DIR"/bench/peers/recorded-*.tsv)
		programs=$(jq ".[] | select(.fs == \"${name%-*}\") | .ops.programs - .mount.programs" rows.json)
		echo "$name: $programs programs, and $recorded recorded"
		((100 * programs >= (100 - percent) * recorded && 100 * programs <= (100 + percent) * recorded))
	done
	assert_json rows.json 'all(.ops.violations == 0)'
}

test_logger() {
	agrees logger
	# JFFS2 marks each block that it has erased, in its OOB bytes.
	assert_json rows.json '.[1].ops | .oob_programs > 40 and .erases - .oob_programs <= 1'
}

test_sync4k() { agrees sync4k; }
test_replace() { agrees replace; }
test_seq_write() { agrees seq-write; }
test_small_create() { agrees small-create; }

run_tests
