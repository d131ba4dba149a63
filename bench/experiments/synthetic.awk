# Writes an strace log: `reads` requests of `read_bytes` on the file /input, evenly mixed with
# `writes` of `write_bytes` on /output, and a final fsync. Each record is used once, in order or,
# with read_order or write_order set to "random", shuffled. `flags` are added to /output's.

# The minimal standard generator, as awks differ in rand().
function random_below(limit) {
	state = state * 16807 % 2147483647
	return state % limit
}

function arrange(records, count, order,    i, j, kept) {
	for (i = 0; i < count; i++)
		records[i] = i
	for (i = count - 1; order == "random" && i > 0; i--) {
		j = random_below(i + 1)
		kept = records[i]
		records[i] = records[j]
		records[j] = kept
	}
}

function request(call, fd, record, bytes) {
	printf "%s(%d, \"\"..., %d, %d) = %d\n", call, fd, bytes, record * bytes, bytes
}

BEGIN {
	state = 20151
	arrange(read_at, reads, read_order)
	arrange(write_at, writes, write_order)
	if (reads)
		print "open(\"/input\", O_RDONLY) = 3"
	print "open(\"/output\", O_WRONLY|O_CREAT" flags ", 0644) = 4"
	for (r = w = 0; r < reads || w < writes;) {
		if (r < reads && (r + 0.5) * writes <= (w + 0.5) * reads)
			request("pread64", 3, read_at[r++], read_bytes)
		else
			request("pwrite64", 4, write_at[w++], write_bytes)
	}
	print "fsync(4) = 0"
}
