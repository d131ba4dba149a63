# shellcheck shell=bash
# The Flashmon paper's two case studies, on its 50 MiB of SLC.

FLASHMON_CHIP=(--devices 1 --size 50M)

# events NAME: the mount's temporal log, as name, seconds from its start, operation and page.
events() {
	local block_pages
	read -r _ block_pages _ < <(mafs-counts --datasheet slc)
	bounded cat "$MNT/.mafs/flashmon_log" | awk -F ';' -v OFS='\t' -v name="$1" -v pages="$block_pages" \
		'NR == 1 { start = $1 } { print name, $1 - start, $2, $2 == "E" ? $3 * pages : $3 }'
}

# plot_events TITLE NAME...: a panel for each, from $DATA.
plot_events() {
	plot_with "$PLOT" "$DATA" "" seconds page "set key noautotitle; set yrange [-500:*]" \
		"set terminal svg size 720,$((100 + 300 * ($# - 1))) font 'sans-serif,13' background 'white'" \
		"set multiplot layout $(($# - 1)),1" \
		"do for [name in '${*:2}'] {" \
		"set title sprintf('$1', name)" \
		"plot for [i = 1:3] data using 2:(strcol(1) eq name && strcol(3) eq 'RWE'[i:i] ? \$4 : NaN) \
			with points linetype i pointsize 0.3 title word('read program erase', i)" \
		"}" "unset multiplot"
}

operation_counts() { mount_stat '.ops | [.reads, .programs, .erases] | @tsv'; }

# What start-up scripts do: read some files, and write a few.
boot() {
	find "$MNT" -maxdepth 2 -type f -exec cat {} + >/dev/null
	head -c 4096 /dev/urandom | split -b 1024 - "$MNT/state-$1."
	flush
}

experiment_flashmon_mount() {
	local turn
	new_image "${FLASHMON_CHIP[@]}" --from "$(once root_file_system)"
	tsv boot "mount: reads" "mount: ms" "with start-up: reads" programs erases
	for turn in first second; do
		mount_image
		boot $turn
		events $turn >>"$DATA"
		tsv $turn "$(mount_stat .mount.reads)" "$(mount_ms)" "$(operation_counts)"
		unmount
	done
	plot_events "The %s boot" first second
}

experiment_flashmon_postmark() {
	local peer
	mount_fresh "${FLASHMON_CHIP[@]}"
	postmark_job >/dev/null
	flush
	sleep 2 # for any cleaning in the background
	events Postmark >"$DATA"
	tsv "file system" reads programs erases
	tsv mafs "$(operation_counts)"
	unmount
	for peer in ubifs-lzo jffs2; do
		tsv $peer "$(peer_count $peer postmark 3)" "$(peer_count $peer postmark 4)" \
			"$(peer_count $peer postmark 5)"
	done
	plot_events %s Postmark
}
