# Lists what one C file defines and assigns, for layers.awk. It relies on clang-format's layout.
#
#	tag NAME LINE       a struct, union or enum with that tag is defined
#	assigns PATH LINE   something is assigned through a pointer, as in `a->b.c += 1` or `++a->b`
#
# It reads only the text, so it misses what is changed through a pointer to the field itself.

BEGIN {
	path = "[A-Za-z_][A-Za-z_0-9.]*->([A-Za-z_0-9.]|->)+"
}

# Comments and strings are dropped, and so are subscripts, so that a path has no spaces.
{
	text = $0
	if (in_comment && !sub(/^.*\*\//, "", text))
		next
	gsub(/"([^"\\]|\\.)*"|\/\*([^*]|\*[^\/])*\*\//, "", text)
	in_comment = sub(/\/\*.*/, "", text)
	while (gsub(/\[[^][]*\]/, "", text))
		continue

	if (match(text, /(^|[^A-Za-z_0-9])(struct|union|enum) [A-Za-z_0-9]+ [{]/)) {
		count = split(substr(text, RSTART, RLENGTH), words, " ")
		print "tag", words[count - 1], FNR
	}
	while (match(text, "([+][+]|--)" path "|" path "([+][+]|--| ([-+*/%&|^]|<<|>>)?=( |$))")) {
		found = substr(text, RSTART, RLENGTH)
		text = substr(text, RSTART + RLENGTH)
		match(found, path)
		print "assigns", substr(found, RSTART, RLENGTH), FNR
	}
}
