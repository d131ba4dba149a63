/* The profiles that come with mafs, which parts.cmake builds into the command. */
#ifndef MAFS_CLI_OPTIONS_PARTS_H
#define MAFS_CLI_OPTIONS_PARTS_H

struct part {
	const char *name;
	const char *text; /* of its file. A real part's first line is "; MAKER, KIND" */
};

/* The presets, and then the real parts. It ends with a NULL name. */
extern const struct part parts[];

#endif
