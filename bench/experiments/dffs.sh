# shellcheck shell=bash
# The DFFS paper. Its chip is one of 256 MiB, SLC.

DFFS_CHIP=(--devices 1 --size 256M)

experiment_dffs_mount() {
	local files
	tsv files reads "flash time, ms" "heap, KB" >"$DATA"
	for files in 100 1000 10000 50000; do
		new_image "${DFFS_CHIP[@]}"
		printf '%s\t' $files
		mount_cost small-create $files
	done >>"$DATA"
	cut -f 1,2,4 "$DATA" >"$DATA.plot"
	plot "$PLOT" "$DATA.plot" "Cost of a mount" "files of 2 KiB" "reads, or KB" "set logscale x"
	cat "$DATA"
}

experiment_dffs_operations() {
	bounded mafs-metadata | tee "$DATA"
	awk -F '\t' -v OFS='\t' 'NR == 1 { print $1, "open", "create", "delete" }
		$2 == 2 { print $1, $6, $8, $10 }' "$DATA" >"$DATA.plot"
	plot_bars "$PLOT" "$DATA.plot" "Cold operations, with fsync" "files a directory" "flash time, us"
}

# dffs_postmark CODEC TRANSACTIONS: seconds of flash time.
dffs_postmark() {
	printf '%s\n' 'set subdirectories 100' 'set number 1000' 'set size 131072 131072' \
		"set transactions $2" 'set bias read -1' run quit >"$SCRATCH/postmark.cfg"
	mount_fresh "${DFFS_CHIP[@]}" --compress "$1" --clock virtual
	calc "$(flash_ms postmark_job "$SCRATCH/postmark.cfg") / 1000"
	unmount
}

# Postmark cannot stop between phases, so the mixed one is the difference between two runs.
# It crashes with fewer than 10 transactions.
experiment_dffs_postmark() {
	local codec outer total
	tsv "file system" "create and delete, s" "mixed, s" "total, s" >"$DATA"
	for codec in none zstd; do
		outer=$(dffs_postmark $codec 10)
		total=$(dffs_postmark $codec 2000)
		tsv "mafs, $codec" "$(fixed 1 "$outer")" "$(fixed 1 "$total - $outer")" "$(fixed 1 "$total")"
	done >>"$DATA"
	# The paper gives the total, and 68 operations a second for the mixed phase.
	tsv "DFFS paper" "$(fixed 1 "52 - 2000 / 68")" "$(fixed 1 "2000 / 68")" 52 >>"$DATA"
	plot_bars "$PLOT" "$DATA" "Postmark with the DFFS paper's settings" "" seconds
	cat "$DATA"
}

# compile_times CACHE: for each class of call, its count and mean response time.
compile_times() {
	mount_fresh "${DFFS_CHIP[@]}" --cache "$1"
	replay_log "$SCRATCH/log"
	unmount
	# shellcheck disable=SC2016
	replay_figure '.calls | to_entries as $calls
		| ["open", "^(open|creat)"], ["stat", "stat|access|readlink"], ["read", "^p?read(64|v)?$"],
			["write", "write"], ["delete", "^unlink"], ["all", ""]
		| . as [$class, $pattern] | [$calls[] | select(.key | test($pattern)).value]
		| (map(.count) | add) as $count
		| [$class, $count, (map(.total_us) | add / $count | round)] | @tsv'
}

experiment_dffs_compile() {
	once compile_log >"$SCRATCH/log"
	compile_times 16M >"$DATA.large"
	compile_times 512K | cut -f 3 >"$DATA.small"
	{
		tsv calls count "16 MiB cache, us" "512 KiB cache, us"
		paste "$DATA.large" "$DATA.small"
	} | tee "$DATA"
	cut -f 1,3,4 "$DATA" >"$DATA.plot"
	plot_bars "$PLOT" "$DATA.plot" "A replayed compile" "" "mean response time, us"
}
