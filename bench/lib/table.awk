# Lays out tab-separated lines. style is "text" or "markdown". Columns of numbers go to the right.
{
	if (NF > columns)
		columns = NF
	for (c = 1; c <= NF; c++) {
		cell[NR, c] = $c
		if (length($c) > width[c])
			width[c] = length($c)
		if (NR > 1 && $c !~ /^[-+]?[0-9][0-9,.]*%?$|^-?$/)
			words[c] = 1
	}
}

function text_line(r,    c, line) {
	for (c = 1; c <= columns; c++)
		line = line sprintf("%" (words[c] ? "-" : "") (width[c] + 0) "s  ", cell[r, c])
	sub(/ +$/, "", line)
	print line
}

function markdown_line(r,    c, line, rule) {
	for (c = 1; c <= columns; c++) {
		line = line "| " cell[r, c] " "
		rule = rule (words[c] ? "| --- " : "| ---: ")
	}
	print line "|"
	if (r == 1)
		print rule "|"
}

END {
	for (r = 1; r <= NR; r++) {
		if (style == "markdown")
			markdown_line(r)
		else
			text_line(r)
	}
}
