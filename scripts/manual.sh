#!/usr/bin/env bash
# manual.sh MAFS OUTPUT: makes mafs(1) from docs/manual/mafs.1.in and the --help of the program MAFS.
set -euo pipefail
mafs=$1
template=$(dirname "$0")/../docs/manual/mafs.1.in

# help_to_roff own|shared: a subcommand's help without the FLASH and RUN options, or only those.
help_to_roff() {
	sed -e 's/\\/\\e/g' -e 's/-/\\-/g' -e "s/'/\\\\(aq/g" | awk -v part="$1" '
	function unindent() {
		if (indented)
			print ".EE\n.RE"
		indented = 0
	}
	/^$/ { unindent(); section = ""; fresh = 1; next }
	/^(Options|FLASH options.*|RUN options.*):$/ { section = $1 }
	(section == "FLASH" || section == "RUN") != (part == "shared") { next }
	/^Usage: / { print ".B \"" substr($0, 8) "\""; next }
	section && !/^ / { if (part == "shared") print ".SH " section " OPTIONS"; next }
	section {
		match($0, /^  (\\-., )?[^ ]+ [^ ]*/)
		form = substr($0, 3, RLENGTH - 2)
		text = substr($0, RLENGTH + 1)
		sub(/^ +/, "", text)
		print ".TP\n\\fB" form "\\fR\n\\&" text
		next
	}
	fresh { print ".PP"; fresh = 0 }
	/^  / && !indented { print ".RS\n.EX"; indented = 1 }
	{ print "\\&" (indented ? substr($0, 3) : $0) }
	END { unindent() }'
}

while IFS= read -r line; do
	case $line in
	@COMMANDS@)
		"$mafs" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p' | while read -r name; do
			echo ".SS $name"
			"$mafs" "$name" --help | help_to_roff own
		done
		;;
	@OPTIONS@) "$mafs" mount --help | help_to_roff shared ;;
	.TH*) echo "${line/@VERSION@/$("$mafs" --version)}" ;;
	*) printf '%s\n' "$line" ;;
	esac
done <"$template" >"$2"
