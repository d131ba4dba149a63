# shellcheck shell=bash
# The Flashmon paper's two case studies, on its 50 MiB of SLC.

# traced FS [OPTION...] -- COMMAND...
traced() {
	fs_run "$1" --devices 1 --size 50M --views "$SCRATCH/views" --force "${@:2}"
}

# events NAME: the last run's temporal log, as name, seconds from its start, operation and page. Of
# those that would fall on one dot of the plot, only the first is kept.
events() {
	awk -F ';' -v OFS='\t' -v name="$1" -v pages="$(run_figure .profile.block_pages)" '
		NR == FNR { if (NR == 1) start = $1; span = $1 - start + 1e-9; next }
		{ page = $2 == "E" ? $3 * pages : $3 }
		!seen[int(150 * ($1 - start) / span), int(page / 640), $2]++ { print name, $1 - start, $2, page }' \
		"$SCRATCH/views/1/flashmon_log" "$SCRATCH/views/1/flashmon_log"
}

# plot_events TITLE: a panel for each file system, from $DATA.
plot_events() {
	plot_with "$PLOT" "$DATA" "" seconds page "set key noautotitle; set yrange [-500:26000]" \
		"set terminal svg size 720,1000 font 'sans-serif,13' background 'white'" \
		"set multiplot layout 4,1" \
		"do for [name in 'mafs UBIFS JFFS2 YAFFS2'] {" \
		"set title sprintf('$1', name)" \
		"plot for [i = 1:3] data using 2:(strcol(1) eq name && strcol(3) eq 'RWE'[i:i] ? \$4 : NaN) \
			with points linetype i pointsize 0.3 title word('read program erase', i)" \
		"}" "unset multiplot"
}

operation_counts() { run_figure '.ops | [.reads, .programs, .erases] | @tsv'; }

# The command does what start-up scripts do: it reads some files, and writes a few.
experiment_flashmon_mount() {
	local fs
	tsv "file system" "mount: reads" "mount: ms" "in the background: reads" "with start-up: reads" programs erases
	for fs in "${ALL_FS[@]}"; do
		traced "$fs" --setup "cp -r '$(once root_file_system)'/. {}" -- sh -c \
			'find {} -maxdepth 2 -type f | xargs cat >/dev/null && head -c 4096 /dev/urandom | split -b 1024 - {}/state.'
		events "$(fs_title "$fs")" >>"$DATA"
		tsv "$(fs_title "$fs")" \
			"$(run_figure '.mount | [.reads, (.model_us / 100 | round / 10), .background.reads // 0] | @tsv')" \
			"$(operation_counts)"
	done
	plot_events "A boot with %s"
}

experiment_flashmon_postmark() {
	local fs
	tsv "file system" reads programs erases "flash time, ms"
	for fs in "${ALL_FS[@]}"; do
		fs_postmark "$BENCH/jobs/postmark.cfg" traced "$fs"
		events "$(fs_title "$fs")" >>"$DATA"
		tsv "$(fs_title "$fs")" "$(operation_counts)" "$(run_figure '.model_us / 1000 | round')"
	done
	plot_events "Postmark on %s"
}
