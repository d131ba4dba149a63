# shellcheck shell=bash
# Tables, plots and pages. The input is always tab-separated, with a header line.

# tsv FIELD...: one such line.
tsv() { (IFS=$'\t' && echo "$*"); }

# text_table [FILE]: aligned columns for a terminal.
text_table() { awk -F '\t' -v style=text -f "$BENCH/lib/table.awk" "$@"; }

# markdown_table [FILE]
markdown_table() { awk -F '\t' -v style=markdown -f "$BENCH/lib/table.awk" "$@"; }

# plot SVG DATA TITLE X_LABEL Y_LABEL [GNUPLOT COMMANDS]: a line for each column after the first,
# which is x. A column whose name has "limit" or "model" in it is dashed, in the colour of the
# column before it. A missing value is "-".
plot() {
	local names lines='' colour=0 column style
	IFS=$'\t' read -r -a names <"$2"
	for ((column = 2; column <= ${#names[@]}; column++)); do
		if [[ ${names[column - 1]} =~ limit|model ]]; then
			style="lines dashtype 2"
		else
			style=linespoints colour=$((colour + 1))
		fi
		lines+="${lines:+, }data using 1:$column with $style linetype $colour"
	done
	plot_with "$1" "$2" "$3" "$4" "$5" "${6:-}" "plot $lines"
}

# plot_bars: the same arguments. The first column names each cluster of bars.
plot_bars() {
	plot_with "$1" "$2" "$3" "$4" "$5" "set style data histograms" "${6:-}" \
		"plot for [i=2:$(awk -F '\t' '{ print NF; exit }' "$2")] data using i:xtic(1)"
}

# plot_with SVG DATA TITLE X_LABEL Y_LABEL COMMANDS...: the common look around a plot command of
# your own, in which `data` is the file.
plot_with() {
	need gnuplot
	{
		echo "load '$BENCH/lib/style.gp'"
		echo "set output '$1'; data = '$2'"
		echo "set title \"$3\"; set xlabel \"$4\"; set ylabel \"$5\""
		printf '%s\n' "${@:6}"
	} | gnuplot
}

# replace_between PAGE NAME: puts standard input between <!-- NAME --> and <!-- /NAME -->.
replace_between() {
	local page=$1 open="<!-- $2 -->" close="<!-- /$2 -->"
	if ! grep -qxF "$open" "$page" || ! grep -qxF "$close" "$page"; then
		die "$page lacks the lines $open and $close; add them"
	fi
	{
		sed "\\|^$open\$|q" "$page"
		cat
		sed -n "\\|^$close\$|,\$p" "$page"
	} >"$SCRATCH/page"
	cat "$SCRATCH/page" >"$page"
}
