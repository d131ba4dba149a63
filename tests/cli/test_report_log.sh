#!/bin/bash
# `mafs report` on saved Flashmon logs.
# shellcheck source=tests/support/script.sh
. "$(dirname "$0")/../support/script.sh"
need jq iconv

board_log() {
	printf '%s\n' '13.551048336;R;22655;cat' '13.552904998;W;6935;café 💾' \
		'13.553;C;6935;cat' '---' '13.554;W;6936;café 💾' '13.563917567;E;1025;jffs2_gcd_mtd6'
}

# What the page is drawn from, for a log on standard input.
data_of() {
	mafs report - -o - "$@" | sed -n 's|^<script id="data"[^>]*>\(.*\)</script>$|\1|p'
}

test_counts_operations_and_processes() {
	board_log | data_of | jq .runs[0] >run.json
	assert_json run.json '.trace.ops == {reads: 1, programs: 2, erases: 1}'
	assert_json run.json '.trace.processes[0] | .name == "café 💾" and .programs == 2'
	assert_json run.json '.trace.first_block == 108 and .trace.last_block == 1025'
	assert_json run.json '.wear.layers | map(add) == [1, 2, 1] and .[1][0] == 2'
	assert_json run.json '.assumed.lifetime.too_short'
	board_log | data_of --flash mlc --size 1G | jq .runs[0] >run.json
	assert_json run.json '.trace.first_block == 54 and .assumed.bytes == 1073741824'
}

test_other_encodings_and_line_ends_read_the_same() {
	local clean
	clean=$(board_log | data_of)
	assert_equal "$(board_log | sed 's/$/\r/' | data_of)" "$clean"
	assert_equal "$(board_log | tr '\n' '\r' | data_of)" "$clean"
	assert_equal "$(board_log | sed G | data_of)" "$clean"
	assert_equal "$(board_log | head -c -1 | data_of)" "$clean"
	assert_equal "$( (printf '\xef\xbb\xbf' && board_log) | data_of)" "$clean"
	assert_equal "$(board_log | iconv -f UTF-8 -t UTF-16 | data_of)" "$clean"
	assert_equal "$(board_log | iconv -f UTF-8 -t UTF-16BE | data_of)" "$clean"
}

test_a_broken_line_is_reported_by_number() {
	printf '1.0;R;1;a\r\n\r\n1.1;Q\033;2;a\r\n' >log
	refused 1 "log, line 3: expected R, W or E, not 'Q.x1b'" mafs report log -o out.html
	printf '1.0;R;1;a\n1.0;E;99999999999;a\n' >log
	refused 1 'line 2: address 99999999999 is beyond' mafs report log -o out.html
	head -c 2000 /dev/zero | tr '\0' 7 >log
	refused 1 'line 1: the line is too long' mafs report log -o out.html
	: >log
	refused 1 'no flash operation' mafs report log -o out.html
	refused 1 'cannot open missing' mafs report missing -o out.html
	refused 1 'not a mafs mount' mafs report . -o out.html
	[[ ! -e out.html ]] || fail "a failed report left a file"
}

test_nothing_is_overwritten_without_force() {
	board_log >log
	refused 2 '-o FILE' mafs report log
	refused 2 'the log itself' mafs report log -o ./log --force
	refused 1 'cannot create no/out.html' mafs report log -o no/out.html
	echo old >out.html
	refused 1 'out.html already exists.*--force' mafs report log -o out.html
	refused 1 'cannot write out.html' prlimit --fsize=4096 mafs report log -o out.html --force
	assert_equal "$(cat out.html)" old
	assert_equal "$(find . -type f | sort | xargs)" './log ./out.html'
	mafs report log -o out.html --force
	assert_equal "$(head -1 out.html)" '<!DOCTYPE html>'
}

test_an_empty_file_or_a_device_needs_no_force() {
	board_log >log
	: >out.html
	mafs report log -o out.html
	mafs report log -o /dev/stdout | cmp - out.html
}

test_a_million_scattered_events_stay_under_5_mb() {
	local events=1000000
	! sanitized || events=20000
	awk -v n=$events 'BEGIN { srand(1); for (i = 0; i < n; i++) {
		kind = substr("RWE", i % 3 + 1, 1)
		printf "%.6f;%s;%d;p%d\n", i / 1000, kind, rand() * (kind == "E" ? 8192 : 524288), i % 5000
	} }' | mafs report - -o out.html
	(($(stat -c %s out.html) < 5000000)) || fail "the report has $(stat -c %s out.html) bytes"
	grep -q "\"dropped\":$((events - 1))}" out.html || fail "not every event was read"
}

run_tests
