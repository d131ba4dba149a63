# shellcheck shell=bash
# The comparison of flash file systems: its scenarios S1 and S2.

BOARD_CHIP=(--flash "$HERE/apf27.ini" --devices 1 --size 100M)

# root_file_system: prints the path of a tree of the paper's shape, filled with parts of a program.
root_file_system() {
	mafs-tree "$SCRATCH/rootfs" 'norm(5.3,2)' 'uniform(5,6)' 'exp(13312)' 3 5 "$BASH" >/dev/null
	echo "$SCRATCH/rootfs"
}

# on_board FS CODEC SETUP COMMAND: both are shell commands, with a remount between them.
on_board() { fs_run "$1" "${BOARD_CHIP[@]}" --compress "$2" --setup "$3" -- sh -c "$4"; }

# The last run's flash times in ms, on that one chip: the mount, the background work after it, the
# command with its flush, and the unmount.
board_times() {
	# shellcheck disable=SC2016
	run_figure '.profile as $chip
		| def us: (.reads * $chip.read_us + .programs * $chip.program_us + .erases * $chip.erase_us);
		(.mount.background | if . then us else 0 end) as $later
		| [.mount.model_us, $later, .model_us - .mount.model_us - $later, (.unmount | us)]
		| map(. / 100 | round / 10) | @tsv'
}

experiment_ffs_s1() {
	local pair fs codec copy stored mount later list tree unmount
	copy="cp -r '$(once root_file_system)'/. {}"
	tsv "file system" "stored, MB" mount "after it" "ls -R" "create tree" unmount >"$DATA"
	for pair in mafs,{none,lzo,zlib,zstd,favor-lzo} {ubifs,jffs2},{none,lzo,zlib} yaffs2,none; do
		fs=${pair%,*} codec=${pair#*,}
		on_board "$fs" "$codec" "$copy" 'ls -R {}'
		stored=$(fixed 2 "$(run_figure .space.used_bytes) / 1e6")
		read -r mount later list _ < <(board_times)
		on_board "$fs" "$codec" "$copy" \
			"ls -R {} && mafs-tree {}/tree 'norm(4,1)' 'norm(3,1)' 'norm(1024,64)' 5 1 '$BASH'"
		read -r _ _ tree unmount < <(board_times)
		tsv "$(fs_title "$fs"), $codec" "$stored" "$mount" "$later" "$list" "$(fixed 1 "$tree - $list")" "$unmount"
	done >>"$DATA"
	cut -f 1,3,5,6,7 "$DATA" >"$DATA.times"
	plot_bars "$PLOT" "$DATA.times" "Scenario S1" "" "flash time, ms" \
		"set logscale y; set yrange [0.1:*]; set xtics rotate by -40"
	cat "$DATA"
}

experiment_ffs_s2() {
	local fs codec files make create unmount mount search delete
	local use='mafs-workloads {} capacity && rm {}/big'
	tsv "file system" files "create tree" unmount mount find delete >"$DATA"
	for fs in "${ALL_FS[@]}"; do
		codec=lzo
		[[ $fs != yaffs2 ]] || codec=none
		for files in 4 16 32; do
			make="mafs-tree {}/tree $files 2 750 5 1 '$BASH'"
			on_board "$fs" $codec "$use" "$make"
			read -r _ _ create unmount < <(board_times)
			on_board "$fs" $codec "$use && $make" 'find {} -name absent'
			read -r mount _ search _ < <(board_times)
			on_board "$fs" $codec "$use && $make" 'find {} -name absent && rm -r {}/tree'
			read -r _ _ delete _ < <(board_times)
			# The tree has 63 directories.
			tsv "$(fs_title "$fs")" $((63 * files)) "$create" "$unmount" "$mount" "$search" \
				"$(fixed 1 "$delete - $search")"
		done
	done >>"$DATA"
	awk -F '\t' 'NR == 1 || $2 == 2016' "$DATA" | cut -f 1,3,5,6,7 >"$DATA.most"
	plot_bars "$PLOT" "$DATA.most" "Scenario S2 with 2,016 files" "" "flash time, ms" \
		"set logscale y; set yrange [0.1:*]"
	cat "$DATA"
}
