# Makes the next revision of a public header or of the version script, by the rule in the
# contributing page. Every struct gains two fields, of which the first fits in its padding if it has
# any, and enum mafs_cause gains a cause.
BEGIN {
	newest = ENVIRON["MAFS_NEWEST_REVISION"]
	next_only = "#if MAFS_REVISION >= " newest + 1
}

/^#define MAFS_NEWEST_REVISION / { $3 = newest + 1 }

/^\tMAFS_CAUSE_COUNT,/ { print next_only "\n\tMAFS_CAUSE_GROWN,\n#endif" }

/^struct mafs_[a-z0-9_]+ [{]/ { in_struct = 1 }

in_struct && /^[}];/ {
	print next_only "\n\tuint8_t grown_byte;\n\tuint64_t grown_word;\n#endif"
	in_struct = 0
}

{ print }

END {
	if (FILENAME ~ /\.map$/)
		print "MAFS_" newest + 1 " { mafs_*_r" newest + 1 "; } MAFS_" newest ";"
}
