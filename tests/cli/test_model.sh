#!/bin/bash
# shellcheck source=tests/support/script.sh
. "$(dirname "$0")/../support/script.sh"
need jq

test_gives_equation_8_for_slc() {
	mafs model --devices 1 --fill 50,80 --json >model.json
	assert_json model.json 'map(.throughput * 1000 | round) == [777, 344]'
	assert_json model.json 'map(.write_amplification * 1000 | round) == [1255, 2693]'
	assert_json model.json 'map(.mb_per_s * 100 | round) == [796, 353]'
	mafs model --devices 1 --fill 80 >table
	grep -Eq '^ +80% +0.629 +2.69 +0.344 +3.53 ' table || fail "$(cat table)"
}

test_a_parity_chip_adds_no_speed() {
	assert_equal "$(mafs model --devices 4 --parity 1 --json)" "$(mafs model --devices 3 --json)"
}

test_refuses_impossible_fills() {
	refused 2 'from 0 to 99.9' mafs model --fill 50,100
	refused 2 'from 0 to 99.9' mafs model --fill half
}

run_tests
