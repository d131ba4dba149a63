# shellcheck shell=bash
# The MTD-array paper.

MIB=1048576

# sync_write_rates FLASH CHIPS RECORD_BYTES: MB/s of a sequential write, a rewrite and a random write.
sync_write_rates() {
	local bytes=$((2 * $3 > 4 * MIB ? 2 * $3 : 4 * MIB)) order rates=()
	mount_fresh --flash "$1" --devices "$2" --clock virtual
	for order in sequential sequential random; do
		[[ $order != random ]] || { rm "$MNT/output" && flush; }
		synthetic_log writes=$((bytes / $3)) write_bytes="$3" write_order=$order 'flags=|O_SYNC' \
			>"$SCRATCH/log"
		rates+=("$(flash_rate $bytes replay_log "$SCRATCH/log" --force)")
	done
	unmount
	tsv "${rates[@]}"
}

experiment_array_writes() {
	local flash kib chips
	for flash in slc mlc tlc; do
		for kib in 4 16 64 256 1024 4096 16384; do
			for chips in 1 2 4; do
				printf '%s\t' $flash $kib $chips
				sync_write_rates $flash $chips $((kib * 1024))
			done
		done
	done >"$DATA"
	plot_with "$PLOT" "$DATA" "" "" "" "load '$HERE/array-writes.gp'"
	tsv flash writes "4 KiB: 1 chip, MB/s" "2 chips" "4 chips" "16 MiB: 1 chip, MB/s" "2 chips" "4 chips"
	awk -F '\t' '
		$2 == 4 || $2 == 16384 {
			for (i = 1; i <= 3; i++) {
				if ($3 == 1)
					one[i] = $(3 + i)
				row[i] = row[i] sprintf($3 == 1 ? "\t%.2f" : "\t%.2fx", $(3 + i) / ($3 == 1 ? 1 : one[i]))
			}
		}
		$2 == 16384 && $3 == 4 {
			split("sequential rewrite random", names, " ")
			for (i = 1; i <= 3; i++) {
				print $1 "\t" names[i] row[i]
				row[i] = ""
			}
		}' "$DATA"
}

# sync_rate FS CHIPS RECORD_KIB: MB/s of O_SYNC writes to a new file, on 1 GiB of TLC.
sync_rate() {
	local records=$(($3 < 2048 ? 4096 / $3 : 2))
	fs_run "$1" --flash tlc --devices "$2" --compress none -- \
		dd if=/dev/zero of={}/file bs="$3K" count=$records oflag=sync
	fixed 2 "$records * $3 * 1.024 / $(command_ms)"
}

experiment_array_ubifs() {
	local kib fs chips rates
	tsv "record, KiB" {UBIFS,mafs}:\ {"1 chip","2 chips","4 chips"} >"$DATA"
	for kib in 4 64 1024 16384; do
		rates=()
		for fs in ubifs mafs; do
			for chips in 1 2 4; do
				rates+=("$(sync_rate $fs $chips $kib)")
			done
		done
		tsv $kib "${rates[@]}"
	done >>"$DATA"
	plot "$PLOT" "$DATA" "O_SYNC writes on TLC" "record, KiB" "MB/s" "set logscale x 2"
	cat "$DATA"
}

# mount_cost [WORKLOAD AMOUNT]: reads, ms of flash time and KB of heap, to mount $IMAGE after that.
mount_cost() {
	if (($#)); then
		mount_image --clock virtual
		workload "$@" >/dev/null
		unmount
	fi
	mount_image --clock virtual
	mount_stat '[.mount.reads, (.mount.model_us / 10 | round) / 100, (.memory.bytes / 1000 | round)] | @tsv'
	unmount
}

experiment_array_mount() {
	local name load chips ms kb times heaps
	tsv contents "1 chip: ms" "2 chips: ms" "4 chips: ms" "1 chip: KB" "2 chips: KB" "4 chips: KB" >"$DATA"
	while IFS=: read -r name load; do
		times=() heaps=()
		for chips in 1 2 4; do
			new_image --flash tlc --devices $chips
			# shellcheck disable=SC2086
			mount_cost $load >"$SCRATCH/cost" </dev/null
			read -r _ ms kb <"$SCRATCH/cost"
			times+=("$ms") heaps+=("$kb")
		done
		tsv "$name" "${times[@]}" "${heaps[@]}"
	done >>"$DATA" <<-END
		new
		50 MiB:seq-write 50
		100 MiB:seq-write 100
		16000 x 2 KiB:small-create 16000
		35000 x 2 KiB:small-create 35000
	END
	cut -f 1-4 "$DATA" | sed '1s/: ms//g' >"$DATA.times"
	plot_bars "$PLOT" "$DATA.times" "Mounting 1 GiB of TLC" "" "flash time, ms" "set xtics rotate by -20"
	cat "$DATA"
}

# dd_rates CHIPS BLOCK_BYTES: MB/s to write the file $SCRATCH/random, and to read it cold.
dd_rates() {
	local bytes written cold
	bytes=$(stat -c %s "$SCRATCH/random")
	new_image --flash mlc-8k --devices "$1"
	mount_image --clock virtual
	written=$(flash_rate "$bytes" bounded dd if="$SCRATCH/random" of="$MNT/file" bs="$2" status=none)
	unmount
	mount_image --clock virtual
	cold=$(flash_rate "$bytes" bounded dd if="$MNT/file" bs="$2" status=none)
	unmount
	tsv "$(fixed 2 "$written")" "$(fixed 1 "$cold")"
}

experiment_array_board() {
	local kib
	head -c 20M /dev/urandom >"$SCRATCH/random"
	for kib in 1 16 256 1024 16384; do
		printf '%s\t' $kib
		{ dd_rates 1 ${kib}K && dd_rates 2 ${kib}K; } | paste -s
	done >"$DATA.rates"
	{
		tsv "block, KiB" "write: 1 chip, MB/s" "2 chips" "write gain" "read: 1 chip, MB/s" "2 chips" "read gain"
		awk -F '\t' '{ printf "%d\t%s\t%s\t%.0f%%\t%s\t%s\t%.0f%%\n",
			$1, $2, $4, 100 * ($4 / $2 - 1), $3, $5, 100 * ($5 / $3 - 1) }' "$DATA.rates"
	} | tee "$DATA"
	plot_with "$PLOT" "$DATA" "dd on mlc-8k" "block size, KiB" "MB/s" \
		"set logscale x 2; set logscale y; set yrange [1:1000]; set style data linespoints" \
		"plot data using 1:2 title 'write, 1 chip', '' using 1:3 title 'write, 2 chips', \
			'' using 1:5 title 'read, 1 chip', '' using 1:6 title 'read, 2 chips'"
}

# application_log NAME: docs/results/papers.md gives the assumptions behind the synthetic ones.
application_log() {
	case $1 in
	AngryBird) synthetic_log reads=1330 read_bytes=65536 read_order=random writes=43 write_bytes=4096 ;;
	GoogleMap) synthetic_log reads=511 read_bytes=8192 read_order=random writes=290 write_bytes=14436 ;;
	Movie) synthetic_log reads=105 read_bytes=$MIB writes=15 write_bytes=$MIB ;;
	CameraVideo) synthetic_log reads=2 read_bytes=$MIB writes=44 write_bytes=$MIB ;;
	WebBrowsing) synthetic_log reads=1640 read_bytes=1800 read_order=random writes=2237 write_bytes=1800 ;;
	*) once "$1_log" ;;
	esac
}

# mean_response LOG CHIPS: in ms. A synthetic log's input is made on the virtual clock, to save time.
mean_response() {
	new_image --flash mlc --devices "$2"
	if grep -q '^open("/input"' "$1"; then
		grep -v '^pwrite64' "$1" | sed '/"\/output"/d; /^fsync/d' >"$SCRATCH/reads.log"
		mount_image --clock virtual
		replay_log "$SCRATCH/reads.log"
		unmount
	fi
	mount_image
	replay_log "$1"
	unmount
	replay_figure '.all.mean_us / 1000'
}

experiment_array_applications() {
	local name kind paper one two four
	tsv application "2 chips" "4 chips" "paper, 4 chips" >"$DATA"
	tsv application log "1 chip, ms" "2 chips, ms" "4 chips, ms" "lower with 4" "in the paper"
	for name in AngryBird:44.6 GoogleMap:18.2 Movie:71.6 CameraVideo:62.9 WebBrowsing:- sqlite:- git:- compile:-; do
		paper=${name#*:} name=${name%:*} kind=recorded
		[[ $name != [A-Z]* ]] || kind=synthetic
		application_log "$name" >"$SCRATCH/log"
		one=$(mean_response "$SCRATCH/log" 1)
		two=$(mean_response "$SCRATCH/log" 2)
		four=$(mean_response "$SCRATCH/log" 4)
		tsv "$name" $kind "$(fixed 3 "$one")" "$(fixed 3 "$two")" "$(fixed 3 "$four")" \
			"$(fixed 1 "100 * (1 - $four / $one)")%" "${paper/%[0-9]/${paper: -1}%}"
		tsv "$name" "$(calc "100 * (1 - $two / $one)")" "$(calc "100 * (1 - $four / $one)")" "$paper" >>"$DATA"
	done
	plot_bars "$PLOT" "$DATA" "Mean response time against one MLC chip" "" "% lower" \
		"set xtics rotate by -30; set yrange [*<0:100]"
}
