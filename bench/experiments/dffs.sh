# shellcheck shell=bash
# The DFFS paper. Its chip is one of 256 MiB, SLC.

DFFS_CHIP=(--devices 1 --size 256M)

experiment_dffs_mount() {
	local files fs row heap
	tsv files mafs UBIFS JFFS2 YAFFS2 "heap of mafs, KB" >"$DATA"
	for files in 100 1000 10000 50000; do
		row=()
		for fs in "${ALL_FS[@]}"; do
			fs_run "$fs" "${DFFS_CHIP[@]}" --setup "mafs-workloads {} small-create $files" -- test -d {}
			row+=("$(fixed 1 "$(run_figure .mount.model_us) / 1000")")
			[[ $fs != mafs ]] || heap=$(run_figure '.memory.bytes / 1000 | round')
		done
		tsv $files "${row[@]}" "$heap"
	done >>"$DATA"
	cut -f 1-5 "$DATA" >"$DATA.plot"
	plot "$PLOT" "$DATA.plot" "Cost of a mount" "files of 2 KiB" "flash time, ms" \
		"set logscale xy; set yrange [0.1:*]"
	cat "$DATA"
}

experiment_dffs_operations() {
	bounded mafs-metadata | tee "$DATA"
	awk -F '\t' -v OFS='\t' 'NR == 1 { print $1, "open", "create", "delete" }
		$2 == 2 { print $1, $6, $8, $10 }' "$DATA" >"$DATA.plot"
	plot_bars "$PLOT" "$DATA.plot" "Cold operations, with fsync" "files a directory" "flash time, us"
}

# per_file FS FILES COMMAND: microseconds of flash time for each of 100 files, which are chosen at
# random from 10 directories of FILES. The command gets their names, just after a mount.
per_file() {
	local idle
	seq 0 $((10 * $2 - 1)) | awk '{ print "d" $1 % 10 "/f" $1 }' >"$SCRATCH/all"
	shuf -n 100 --random-source "$BASH" "$SCRATCH/all" >"$SCRATCH/chosen"
	local run=(fs_run "$1" "${DFFS_CHIP[@]}" --setup
		"cd {} && mkdir d0 d1 d2 d3 d4 d5 d6 d7 d8 d9 && xargs touch <'$SCRATCH/all'" -- sh -c)
	"${run[@]}" 'cd {}'
	idle=$(command_ms)
	"${run[@]}" "cd {} && <'$SCRATCH/chosen' $3"
	fixed 0 "10 * ($(command_ms) - $idle)"
}

experiment_dffs_directories() {
	local fs files open create delete
	tsv "file system" "files a directory" open create delete >"$DATA"
	for fs in "${ALL_FS[@]}"; do
		for files in 50 200; do
			open=$(per_file "$fs" $files 'xargs cat')
			create=$(per_file "$fs" $files 'sed s/f/new/ | xargs tee')
			delete=$(per_file "$fs" $files 'xargs rm')
			tsv "$(fs_title "$fs")" $files "$open" "$create" "$delete"
		done
	done >>"$DATA"
	awk -F '\t' 'NR == 1 || $2 == 200' "$DATA" | cut -f 1,3- >"$DATA.plot"
	plot_bars "$PLOT" "$DATA.plot" "An operation in a directory of 200 files" "" "flash time, us"
	cat "$DATA"
}

# dffs_postmark FS CODEC TRANSACTIONS: seconds of flash time.
dffs_postmark() {
	printf '%s\n' 'set subdirectories 100' 'set number 1000' 'set size 131072 131072' \
		"set transactions $3" 'set bias read -1' run quit >"$SCRATCH/postmark.cfg"
	fs_postmark "$SCRATCH/postmark.cfg" fs_run "$1" "${DFFS_CHIP[@]}" --compress "$2"
	calc "$(command_ms) / 1000"
}

# Postmark cannot stop between phases, so the mixed one is the difference between two runs.
# It crashes with fewer than 10 transactions.
experiment_dffs_postmark() {
	local pair outer total
	tsv "file system" "create and delete, s" "mixed, s" "total, s" >"$DATA"
	for pair in mafs,zstd {mafs,ubifs,jffs2,yaffs2},none; do
		outer=$(dffs_postmark "${pair%,*}" "${pair#*,}" 10)
		total=$(dffs_postmark "${pair%,*}" "${pair#*,}" 2000)
		tsv "$(fs_title "${pair%,*}"), ${pair#*,}" "$(fixed 1 "$outer")" "$(fixed 1 "$total - $outer")" \
			"$(fixed 1 "$total")"
	done >>"$DATA"
	plot_bars "$PLOT" "$DATA" "Postmark with the DFFS paper's settings" "" "flash time, s" "set xtics rotate by -20"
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
