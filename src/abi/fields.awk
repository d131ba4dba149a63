# Reads the public headers, and writes the list of their structs and fields for abi/layout.h. The
# #if lines inside a struct are kept, so each revision sees its own fields in the list.

function fail(text) {
	print FILENAME ":" FNR ": " text > "/dev/stderr"
	failed = 1
	exit 1
}

# Adds the fields of one declaration, such as "struct mafs_counts total, by_chip[16]".
function declare(text,    inner, count, parts, i, name) {
	if (match(text, /\(\*[a-z0-9_]+\)/))
		text = "function " substr(text, RSTART + 2, RLENGTH - 3)
	if (!in_if && revision > 1)
		fail("a new field goes at the end of its struct")
	if (text ~ /[{}:(]/)
		fail("only plain fields, arrays, structs and pointers can be in a public struct")
	if (match(text, /struct [a-z0-9_]+/))
		inner = substr(text, RSTART + 7, RLENGTH - 7)
	gsub(/\[[^]]*\]/, "", text)
	count = split(text, parts, ",")
	for (i = 1; i <= count; i++) {
		name = parts[i]
		sub(/[ \t]+$/, "", name)
		sub(/.*[ \t*]/, "", name)
		row[++rows] = tag ", " name
		row_inner[rows] = inner
		row_kind[rows] = parts[i] ~ /\*/ ? "ABI_POINTER" : "ABI_NESTED"
	}
}

FNR == 1 {
	header = FILENAME
	sub(/.*\//, "", header)
	includes = includes "#include <mafs/" header ">\n"
}

# Leaves in `line` what is outside comments.
{
	line = comment $0
	comment = ""
	while ((start = index(line, "/*")) && (bytes = index(substr(line, start + 2), "*/")))
		line = substr(line, 1, start - 1) substr(line, start + bytes + 3)
	if (start) {
		comment = "/*"
		line = substr(line, 1, start - 1)
	}
}

line ~ /^struct mafs_[a-z0-9_]+ [{]/ {
	tag = $2
	revision = 1
	is_public[tag] = 1
	tags = tags "\tABI_" tag ",\n"
	row[++rows] = "[ABI_" tag "] = { sizeof(struct " tag "), (const struct abi_field[]){"
	next
}

tag == "" { next }

line ~ /^#/ {
	in_if = line !~ /^#endif/
	if (in_if && (line !~ /^#if MAFS_REVISION >= [0-9]+[ \t]*$/ || $4 + 0 < revision))
		fail("new fields go under \"#if MAFS_REVISION >= N\", in the order of N")
	if (in_if)
		revision = $4 + 0
	row[++rows] = line
	next
}

line ~ /^[}];/ {
	row[++rows] = "\t{ .kind = ABI_END } } },"
	tag = ""
	next
}

{
	pending = pending " " line
	while ((end = index(pending, ";"))) {
		declare(substr(pending, 1, end - 1))
		pending = substr(pending, end + 1)
	}
}

END {
	if (failed)
		exit 1
	print "/* Made from the public headers by fields.awk. */"
	print "#ifndef ABI_FIELD\n" includes "enum abi_type {\n" tags "\tABI_TYPES\n};\n#else"
	for (i = 1; i <= rows; i++) {
		if (!(i in row_kind))
			print row[i]
		else if (row_inner[i] in is_public)
			print "\t{ ABI_FIELD(" row[i] ", " row_kind[i] ", ABI_" row_inner[i] ") },"
		else
			print "\t{ ABI_FIELD(" row[i] ", ABI_PLAIN, ABI_TYPES) },"
	}
	print "#endif"
}
