# Judges the facts that check-layers.sh lists. The table, layers.txt, comes first in the input.

function complain(where, text) {
	print where ": " text
	failed = 1
}

# The layer of a path below src/ or include/, or 0. The most exact entry of the table decides.
function layer_of(path) {
	if (path in layer_by_name)
		return layer_by_name[path]
	if (!sub(/\/[^\/]*$/, "", path))
		return 0
	if (path in layer_by_name)
		return layer_by_name[path]
	while (sub(/\/[^\/]*$/, "", path))
		if ((path "/*") in layer_by_name)
			return layer_by_name[path "/*"]
	return 0
}

$1 == "layer" || $1 == "portable" {
	portable[++layers] = $1 == "portable"
	for (i = 2; i <= NF; i++)
		layer_by_name[$i] = layers
}

$1 == "part" {
	for (i = 3; i <= NF; i++)
		part_layer[$i] = layer_by_name[$2]
}

$1 == "exempt" {
	for (i = 2; i <= NF; i++)
		exempt[layer_by_name[$i]] = 1
}

$1 == "headers" {
	for (i = 2; i <= NF; i++)
		portable_headers[$i] = 1
}

$1 == "symbols" {
	for (i = 2; i <= NF; i++) {
		sub(/\*/, ".*", $i)
		portable_symbols = portable_symbols (portable_symbols ? "|" : "") $i
	}
}

$1 == "file" {
	file = $2
	layer = layer_by_file[file] = layer_of(substr(file, index(file, "/") + 1))
	if (!layer)
		complain(file, "is in no layer; add its folder to scripts/layers.txt")
}

$1 == "unbuilt" {
	complain(file, "has no object in the build; build the target mafs first")
}

$1 == "include" && layer {
	# The libraries that only the command links count as part of its lowest layer.
	used = $2 ~ /^(fuse3\/|fuse[a-z_]*\.h|jansson\.h|ini\.h)/ ? layer_by_name["fuse"] : layer_of($2)
	if ($2 ~ /\.\.\//)
		complain(file ":" $3, "includes " $2 " by a relative path")
	else if (used > layer)
		complain(file ":" $3, "includes " $2 ", which is in a higher layer")
	else if (portable[layer] && (used ? $2 ~ /^port\// && $2 != "port/port.h" : !($2 in portable_headers)))
		complain(file ":" $3, "includes " $2 ", which is not portable; use port/port.h")
}

$1 == "tag" {
	if ($2 in tag_place)
		complain(file ":" $3, "defines the tag " $2 ", as " tag_place[$2] " does; rename one")
	else
		tag_place[$2] = file ":" $3
}

# A part is known by the name of its pointer. The last such name in the path owns the field.
$1 == "assigns" && file ~ /^src\/fs\// && !(layer in exempt) {
	for (i = split($2, steps, /->/) - 1; i > 0; i--) {
		sub(/.*\./, "", steps[i])
		if (steps[i] in part_layer)
			break
	}
	if (i && part_layer[steps[i]] < layer)
		complain(file ":" $3, "assigns " $2 ", which belongs to a lower part; call a function of that part")
}

# nm gives a name and then its type: U, v and w mean that the object only refers to it.
$1 == "symbol" && layer {
	if ($3 ~ /^[Uvw]$/) {
		use_file[++uses] = file
		use_symbol[uses] = $2
	} else {
		defined_in[$2] = file
	}
}

END {
	for (i = 1; i <= uses; i++) {
		file = use_file[i]
		symbol = use_symbol[i]
		layer = layer_by_file[file]
		if (symbol in defined_in) {
			if (layer_by_file[defined_in[symbol]] > layer)
				complain(file, "uses " symbol " of " defined_in[symbol] ", which is in a higher layer")
		} else if (portable[layer] && symbol !~ "^(" portable_symbols ")$") {
			complain(file, "uses " symbol ", which is not portable; use port/port.h")
		}
	}
	exit failed
}
