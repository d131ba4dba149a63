# Prints a part of README.md, from the tables that bench/run wrote. Load it after figures.awk. It reads
# the peers' figures and then the performance page. `part` is "speed", "peers" or "attach".
BEGIN {
	FS = OFS = "\t"
	peer_count = split("ubifs-lzo jffs2 yaffs2", peers, " ")
}

function needed(x, name) {
	if (x !~ /[0-9]/) {
		print "README.md needs a figure for " name >"/dev/stderr"
		exit 1
	}
	return x
}

# The lowest share of the limit among the rows of a load, rounded down.
function lowest_share(load,    row, x, lowest) {
	for (row in share) {
		if (index(row, load "/") != 1)
			continue
		x = int(needed(share[row], row))
		if (lowest == "" || x < lowest)
			lowest = x
	}
	return needed(lowest, load)
}

function peer_figure(key, unit) {
	return shown(needed(peer[key], key)) unit mark[key]
}

function comparison(what, row, field, workload, unit,    i, line) {
	line = what OFS needed(ours[row], row) unit
	for (i = 1; i <= peer_count; i++)
		line = line OFS peer_figure(field "@" peers[i] ":" workload, unit)
	print line
}

function print_speed() {
	printf "Through a mount, sequential writes reach %d%% or more of the chips' limit on 1 to 16 " \
		"chips, and cold\nreads %d%% or more on 1 to 4.\n", lowest_share("write"), lowest_share("read")
}

function print_peers() {
	print "on one 256 MiB SLC chip", "mafs", "UBIFS", "JFFS2", "YAFFS2"
	comparison("programs to write 64 MiB", "seq-write", "programs", "seq-write")
	comparison("programs for 2,000 × (64 B + `fsync`)", "logger", "programs", "logger")
	comparison("programs for 16,000 files of 2 KiB", "small-create", "programs", "small-create")
	comparison("reads to mount them", "small-mount", "reads", "small-mount")
	comparison("programs a page, overwriting at 80% fill", "randwrite/80", "write_amp", "randwrite80")
	comparison("share of the chip that a file can fill", "capacity", "percent_of_raw", "capacity", "%")
}

function print_attach() {
	printf "Of UBIFS's %s reads to mount, %s are UBI's scan of every block, without fastmap. " \
		"UBIFS itself\ntakes %s.\n", peer_figure("reads@ubifs-lzo:small-mount"),
		peer_figure("attach_reads@ubifs-lzo:small-mount"),
		peer_figure("mount_reads@ubifs-lzo:small-mount")
}

# A line of a table of results. The first cell is the nothing before the first bar.
split($0, cell, / *[|] */) == 10 {
	ours[cell[2]] = cell[4]
	share[cell[2]] = cell[8]
}

END {
	if (part == "speed")
		print_speed()
	else if (part == "peers")
		print_peers()
	else
		print_attach()
}
