#!/usr/bin/env bash
# --channels through a mount: the rates, their limits, and what the commands say about the bus.
# shellcheck source=tests/support/script.sh
. "$(dirname "$0")/../support/script.sh"
need_fuse
need jq

# A page takes 200 us on this bus, so two chips fill it, at 10.24 MB/s.
BUS=$TEMP_DIR/bus.ini
sed 's|^bus_rate.*|bus_rate = 10.56 MB/s|' "$SOURCE_DIR/profiles/slc.ini" >"$BUS"
WRITE=(dd if=/dev/urandom 'of={}/file' bs=1M count=4 status=none)

test_run_takes_a_list_and_the_limit_follows() {
	mafs run --flash "$BUS" --size 64M --clock virtual --channels 1,2,4 --json -- "${WRITE[@]}" >rows
	assert_json rows 'map([.channels, (.buses | length), .bus_limited])
		== [[1, 1, true], [2, 2, true], [4, 4, false]]'
	assert_json rows 'all(.limit_share > 0.9 and .limit_share <= 1)'
	assert_json rows 'map(.mb_per_s / .limit_share * 100 | round) == [1024, 2048, 2048]'
	assert_json rows '.[0] | .buses[0].busy_us == (.ops.reads + .ops.programs) * 200'
}

test_the_real_clock_does_not_beat_the_bus() {
	mafs run --flash "$BUS" --size 64M --channels 1 --json -- "${WRITE[@]}" >rows
	assert_json rows '.[0] | .mb_per_s <= 10.24 and .model_us >= .buses[0].busy_us'
}

test_run_names_the_bus_only_where_it_limits() {
	mafs run --flash "$BUS" --size 64M --clock virtual --devices 1,4 --channels 1 -- "${WRITE[@]}" >table
	assert_equal "$(grep -E '^(limit|[14] x [a-z0-9 ]*$)' table | cut -d : -f 1 | xargs)" \
		'1 x slc 4 x slc on 1 channel limit the bus, not the cells'
	grep -Eq '^buses busy +(9[0-9]|100)%$' table
	assert_equal "$(grep -c 'no bus cost' table)" 0
}

test_run_says_once_that_chips_have_no_bus_cost() {
	mafs run --size 64M --clock virtual --devices 1,2 -- touch {}/file >table
	assert_equal "$(grep -c '^These chips have no bus cost' table)" 1
}

test_an_image_keeps_its_channels() {
	mafs mkfs img --flash "$BUS" --size 64M --channels 1
	mkdir mnt
	refused 2 'not made with --channels 2' mafs mount img mnt --channels 2
	mount_fs img mnt --clock virtual -o channels=1
	dd if=/dev/urandom of=mnt/file bs=1M count=2 conv=fsync status=none
	mafs stat mnt >text
	grep -q '^chips  *4 x slc on 1 channel,' text
	grep -q '^limit  *the bus' text
	mafs top mnt --once >screen
	grep -q '^Limit: *the bus' screen
	unmount_fs mnt
}

# Each pair of pages takes 200 + 600 us to program, and 25 + 75 + 2 x 50 us to read.
test_slow_pages_and_decoding_are_in_the_rates_and_their_limits() {
	{ cat "$SOURCE_DIR/profiles/slc.ini" &&
		printf '%s\n' 'upper_read_time = 75 us' 'upper_program_time = 600 us' 'tECC = 50 us'; } >slow.ini
	local run=(mafs run --flash slow.ini --devices 1 --size 64M --clock virtual --json)
	"${run[@]}" -- "${WRITE[@]}" >written
	"${run[@]}" --setup "${WRITE[*]}" -- dd 'if={}/file' of=/dev/null bs=1M status=none >fetched
	assert_json written '.[0] | .mb_per_s > 5 and (.mb_per_s / .limit_share * 100 | round) == 512'
	assert_json fetched '.[0] | .mb_per_s > 19 and (.mb_per_s / .limit_share * 100 | round) == 2048'
	assert_json fetched '.[0] | .limit_share <= 1 and .profile.upper_read_us == 75 and .profile.ecc_us == 50'
}

test_the_model_follows() {
	mafs model --flash "$BUS" --channels 1 --fill 0 --json >model.json
	assert_json model.json '.[0] | .mb_per_s == 10.24 and .throughput == 1'
}

test_channels_that_cannot_matter_are_pointed_out() {
	refused 2 'from 1 to 16' mafs mkfs img --channels 0
	mafs mkfs img --size 64M --channels 1 2>said
	grep -q 'slc has no bus cost' said
}

run_tests
