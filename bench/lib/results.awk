# Prints the table of the group `group`. Load it after figures.awk. It reads the peers' figures, then
# the file `results` (row, figure, limit, verdict), then targets.tsv.
BEGIN {
	FS = OFS = "\t"
	print "row", "what", "ours", "target", "best peer", "limit", "of limit", "verdict"
}

function better(a, b, target) {
	return target ~ /^<=/ ? a < b : a > b
}

# Sets best_name, best and best_mark. The name is "" if there is no peer.
function find_peer(source, target,    part, key, at) {
	best_name = best_mark = ""
	if (split(source, part, " ") == 2) {
		best_name = part[1]
		best = part[2] + 0
	}
	if (source !~ /@/)
		return
	for (key in peer) {
		if (key ~ "^" source "$" && (best_name == "" || better(peer[key], best, target))) {
			best = peer[key]
			best_mark = mark[key]
			split(key, at, /[@:-]/)
			best_name = peer_name[at[2]]
		}
	}
}

function with_peer_note(text, x, target) {
	if (x ~ /[0-9]/ && best_name != "" && better(best, x + 0, target))
		text = text (text == "" ? "" : ", ") "peer ahead"
	return text
}

FILENAME == results {
	ours[$1] = $2
	own_limit[$1] = $3
	verdict[$1] = $4
	next
}

/^\[/ { current = substr($1, 2, length($1) - 2) }

current == group && $1 in ours {
	x = ours[$1]
	limit = own_limit[$1] != "" ? own_limit[$1] : $4
	share = x ~ /[0-9]/ && limit + 0 > 0 ? sprintf("%.1f%%", 100 * x / limit) : "-"
	find_peer($5, $3)
	print $1, $6, shown(x), with_commas($3), best_name == "" ? "-" : best_name " " shown(best) best_mark,
		shown(limit), share, with_peer_note(verdict[$1], x, $3)
}
