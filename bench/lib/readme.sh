# shellcheck shell=bash
# The figures in README.md. Source it after output.sh.

# readme_part PAGE PART: see readme.awk.
readme_part() {
	awk -v part="$2" -f "$BENCH/lib/figures.awk" -f "$BENCH/lib/readme.awk" \
		"$BENCH/peers/results.tsv" "$BENCH"/peers/recorded-*.tsv "$1"
}

# update_readme_figures README PAGE: copies them from the performance page and the peers' results.
update_readme_figures() {
	local text
	text=$(
		readme_part "$2" speed && echo &&
			readme_part "$2" peers | markdown_table && echo &&
			readme_part "$2" attach
	) || die "$1 is left as it was"
	replace_between "$1" figures <<<"$text"
}

# update_readme_demo README OUTPUT: copies fio's table from that output of scripts/demo.sh.
update_readme_demo() {
	local table
	table=$(awk '/ elapsed / { found = 1 } found && !NF { exit } found { print "    " $0 }' "$2")
	[[ -n $table ]] || die "the demo printed no table; $1 is left as it was"
	printf '\n%s\n\n' "$table" | replace_between "$1" demo
}
