# What results.awk and readme.awk share: how a figure is shown, and the peers' figures, which are
# read from peers/results.tsv and then peers/recorded-*.tsv into peer["FIELD@PEER:WORKLOAD"].
BEGIN {
	split("ubifs UBIFS jffs2 JFFS2 yaffs2 YAFFS2 littlefs littlefs", words, " ")
	for (i = 1; i in words; i += 2)
		peer_name[words[i]] = words[i + 1]
}

function with_commas(text) {
	while (match(text, /[0-9][0-9][0-9][0-9]([^0-9]|$)/))
		text = substr(text, 1, RSTART) "," substr(text, RSTART + 1)
	return text
}

function shown(x) {
	if (x !~ /[0-9]/)
		return "-"
	x += 0
	return with_commas(sprintf(x == int(x) || x >= 1000 ? "%.0f" : x >= 100 ? "%.1f" : "%.2f", x))
}

# A recorded figure cannot be measured again, and mark[key] says so. It counts only where there is no
# measured one, or where the current YAFFS2 did better than the older one that is measured.
function note(field, x,    key) {
	key = field "@" $1 ":" $2
	if (FILENAME ~ /results\.tsv$/) {
		peer[key] = x
	} else if (!(key in peer) || $1 == "yaffs2" && (field ~ /^percent/ ? x > peer[key] : x < peer[key])) {
		peer[key] = x
		mark[key] = "*"
	}
}

FILENAME ~ /peers\/(results|recorded)[^\/]*$/ {
	note("reads", $3 + 0)
	note("programs", $4 + 0)
	for (i = split($6, words, " "); i > 0; i--)
		if (split(words[i], pair, "=") == 2)
			note(pair[1], pair[2] + 0)
	next
}
