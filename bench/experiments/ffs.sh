# shellcheck shell=bash
# The comparison of flash file systems: its scenarios S1 and S2.

CODECS=(none lzo zlib zstd favor-lzo)

# root_file_system: prints the path of a tree of the paper's shape, filled with parts of a program.
root_file_system() {
	mafs-tree "$SCRATCH/rootfs" 'norm(5.3,2)' 'uniform(5,6)' 'exp(13312)' 3 5 "$BASH" >/dev/null
	echo "$SCRATCH/rootfs"
}

board_image() { new_image --flash "$HERE/apf27.ini" --devices 1 --size 100M "$@"; }

# Its cost cannot be asked for afterwards, so this is wall time, with the end of the daemon.
unmount_ms() { fixed 0 "1000 * $(seconds unmount)"; }

mount_ms() { fixed 2 "$(mount_stat .mount.model_us) / 1000"; }

step_ms() { fixed 1 "$(flash_ms bounded "$@")"; }

experiment_ffs_s1() {
	local codec root row
	root=$(once root_file_system)
	tsv codec "stored, MB" mount "ls -R" "ls -R again" "create tree" unmount >"$DATA"
	for codec in "${CODECS[@]}"; do
		board_image --compress "$codec" --from "$root"
		mount_image
		row=("$(fixed 2 "$(df -B 1 --output=used "$MNT" | tail -n 1) / 1e6")" "$(mount_ms)")
		row+=("$(step_ms ls -R "$MNT")")
		row+=("$(step_ms ls -R "$MNT")")
		row+=("$(step_ms mafs-tree "$MNT/tree" 'norm(4,1)' 'norm(3,1)' 'norm(1024,64)' 5 1 "$BASH")")
		row+=("$(unmount_ms)")
		tsv "$codec" "${row[@]}"
	done >>"$DATA"
	cut -f 1,3,4,6,7 "$DATA" >"$DATA.times"
	plot_bars "$PLOT" "$DATA.times" "Scenario S1" codec ms "set logscale y; set yrange [0.1:*]"
	cat "$DATA"
}

# used_image: prints the path of an image that has been filled with one file, since deleted.
used_image() {
	board_image
	mount_image --clock virtual
	workload capacity >/dev/null
	find "$MNT" -mindepth 1 -delete
	unmount
	mv "$IMAGE" "$SCRATCH/used.img"
	echo "$SCRATCH/used.img"
}

experiment_ffs_s2() {
	local codec files used row
	used=$(once used_image)
	tsv codec files "create tree" unmount mount find delete "last unmount" >"$DATA"
	for codec in "${CODECS[@]}"; do
		for files in 4 16 32; do
			cp "$used" "$IMAGE"
			mount_image --compress "$codec"
			row=("$(step_ms mafs-tree "$MNT/tree" $files 2 750 5 1 "$BASH")")
			row+=("$(find "$MNT" -type f | wc -l)" "$(unmount_ms)")
			mount_image --compress "$codec"
			row+=("$(mount_ms)")
			row+=("$(step_ms find "$MNT" -name absent)")
			row+=("$(step_ms rm -r "$MNT/tree")")
			row+=("$(unmount_ms)")
			tsv "$codec" "${row[1]}" "${row[0]}" "${row[@]:2}"
		done
	done >>"$DATA"
	sed -n '1p; /^zstd/p' "$DATA" | cut -f 2,3,5,6,7 >"$DATA.zstd"
	plot "$PLOT" "$DATA.zstd" "Scenario S2 with zstd" files "flash time, ms"
	cat "$DATA"
}
