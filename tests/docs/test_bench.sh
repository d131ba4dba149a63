#!/usr/bin/env bash
# The verdicts of bench/run, and the figures that it puts in the docs. Nothing is measured here.
# shellcheck source=tests/support/script.sh
. "$(dirname "$0")/../support/script.sh"

BENCH=$SOURCE_DIR/bench SCRATCH=$TEMP_DIR PAGE=$SOURCE_DIR/docs/results/performance.md
PATH=$BUILD_DIR/bench:$PATH
# shellcheck source=bench/lib/output.sh
. "$BENCH/lib/output.sh"
# shellcheck source=bench/lib/readme.sh
. "$BENCH/lib/readme.sh"

die() { fail "$@"; }

# verdict ROW FIGURE [LIMIT]
verdict() { mafs-counts --judge "$1" -- "${@:2}"; }

test_a_figure_is_judged_by_each_kind_of_target() {
	assert_equal "$(verdict small-mount 64) $(verdict small-mount 65)" 'ok MISS'
	assert_equal "$(verdict capacity 93) $(verdict capacity 92.9)" 'ok MISS'
	assert_equal "$(verdict clock/logger 0.94) $(verdict clock/logger 1)" 'MISS ok'
	assert_equal "$(verdict clock/logger 1.06)" MISS
	assert_equal "$(verdict trace/read -0.35)" ok
	assert_equal "$(verdict paired/logger 3.8)" ''
}

test_a_target_in_percent_is_a_share_of_the_limit() {
	assert_equal "$(verdict write/slc/1 9.3 10) $(verdict write/slc/1 9.5 10)" 'MISS ok'
	assert_equal "$(verdict write/slc/1 10.24 10.24) $(verdict write/slc/1 10.1 10)" 'ok MISS'
	assert_equal "$(verdict steady/80 90) $(verdict steady/80 90 0)" 'MISS MISS'
}

test_what_is_no_figure_gets_no_verdict() {
	local figure
	for figure in '' null nan inf 12MB; do
		refused 2 'give a figure' mafs-counts --judge small-mount -- "$figure"
	done
	refused 2 'no such row' mafs-counts --judge nothing 1
}

test_every_rate_that_has_a_target_misses_it_when_very_slow() {
	local row rows
	rows=$(awk -F '\t' '$6 ~ /^MB\/s/ && $3 != "-" { print $1 }' "$BENCH/targets.tsv")
	[[ $rows == *array/sync-write/16* ]]
	for row in $rows; do
		assert_equal "$row $(verdict "$row" 5 100)" "$row MISS"
	done
}

test_the_readme_has_the_figures_of_the_performance_page() {
	cp "$SOURCE_DIR/README.md" README.md
	update_readme_figures README.md "$PAGE"
	diff "$SOURCE_DIR/README.md" README.md
}

test_new_figures_reach_the_readme() {
	cp "$SOURCE_DIR/README.md" README.md
	sed -E -e 's/^(\| logger \|[^|]*\|)[^|]*/\1 7,777 /' \
		-e 's/^(\| write\/mlc\/8 \|.*\|) [0-9.]+% /\1 9.9% /' "$PAGE" >page
	update_readme_figures README.md page
	grep -q 'fsync.) | 7,777 |' README.md
	grep -q 'writes reach 9% or more' README.md
	printf '%s\n' fio '' '   elapsed  MB/s' '1 x slc  1 s' '' Postmark '   elapsed  MB/s' >demo
	update_readme_demo README.md demo
	assert_equal "$(sed -n '/<!-- demo/,/<!-- \/demo/{/^ /p}' README.md)" \
		$'       elapsed  MB/s\n    1 x slc  1 s'
}

test_a_row_that_failed_leaves_the_readme_as_it_was() {
	cp "$SOURCE_DIR/README.md" README.md
	sed -E 's/^(\| logger \|[^|]*\|)[^|]*/\1 - /' "$PAGE" >page
	if (update_readme_figures README.md page) 2>said; then fail 'it went unnoticed'; fi
	grep -q 'needs a figure for logger' said
	cmp "$SOURCE_DIR/README.md" README.md
}

run_tests
