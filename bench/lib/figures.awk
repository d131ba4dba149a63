# What results.awk and readme.awk share: how a figure is shown, and the peers' figures, which are
# read from peers/results*.tsv into peer["FIELD@PEER:WORKLOAD"].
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

FILENAME ~ /peers\/results[^\/]*$/ {
	peer["reads@" $1 ":" $2] = $3 + 0
	peer["programs@" $1 ":" $2] = $4 + 0
	for (i = split($6, words, " "); i > 0; i--)
		if (split(words[i], pair, "=") == 2)
			peer[pair[1] "@" $1 ":" $2] = pair[2] + 0
	next
}
