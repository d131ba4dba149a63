# Sets results beside their targets. Reads peers/results*.tsv, then the file `results` (row,
# figure, limit), then targets.tsv, and prints the table of the group `group`.
BEGIN {
	FS = OFS = "\t"
	split("ubifs UBIFS jffs2 JFFS2 yaffs2 YAFFS2 littlefs littlefs", words, " ")
	for (i = 1; i in words; i += 2)
		peer_name[words[i]] = words[i + 1]
	print "row", "what", "ours", "target", "best peer", "limit", "of limit", "verdict"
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

function bound(text, limit) {
	return text ~ /%/ ? (text + 0) * limit / 100 : text + 0
}

function holds(x, target, limit,    part) {
	split(target, part, " ")
	if (part[1] == "<=")
		return x <= bound(part[2], limit)
	if (part[1] == ">=")
		return x >= bound(part[2], limit)
	return target == "-" || x >= bound(part[1], limit) && x <= bound(part[3], limit)
}

function better(a, b, target) {
	return target ~ /^<=/ ? a < b : a > b
}

# Sets best_name and best. The name is "" if there is no peer.
function find_peer(source, target,    part, key, at) {
	best_name = ""
	if (split(source, part, " ") == 2) {
		best_name = part[1]
		best = part[2] + 0
	}
	if (source !~ /@/)
		return
	for (key in peer) {
		if (key ~ "^" source "$" && (best_name == "" || better(peer[key], best, target))) {
			best = peer[key]
			split(key, at, /[@:-]/)
			best_name = peer_name[at[2]]
		}
	}
}

function verdict(x, target, limit,    text) {
	if (x !~ /[0-9]/)
		return x
	text = target == "-" ? "" : holds(x + 0, target, limit) ? "ok" : "MISS"
	if (best_name != "" && better(best, x + 0, target))
		text = text (text == "" ? "" : ", ") "peer ahead"
	return text
}

FILENAME ~ /peers\/results[^\/]*$/ {
	peer["reads@" $1 ":" $2] = $3 + 0
	peer["programs@" $1 ":" $2] = $4 + 0
	for (i = split($6, words, " "); i > 0; i--)
		if (split(words[i], pair, "=") == 2)
			peer[pair[1] "@" $1 ":" $2] = pair[2] + 0
	next
}

FILENAME == results {
	ours[$1] = $2
	own_limit[$1] = $3
	next
}

/^\[/ { current = substr($1, 2, length($1) - 2) }

current == group && $1 in ours {
	x = ours[$1]
	limit = own_limit[$1] != "" ? own_limit[$1] : $4
	share = x ~ /[0-9]/ && limit + 0 > 0 ? sprintf("%.1f%%", 100 * x / limit) : "-"
	find_peer($5, $3)
	print $1, $6, shown(x), with_commas($3), best_name == "" ? "-" : best_name " " shown(best),
		shown(limit), share, verdict(x, $3, limit)
}
