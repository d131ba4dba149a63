/* The control file `scrub`. Reading it makes one pass, and gives a line for each segment. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "fuse/control_file.h"
#include "util/number.h"

enum { LINE_BYTES = 128 };

struct pass {
	struct mafs *fs;
	struct mafs_scrub scrub;
	int result; /* of the last step */
	char line[LINE_BYTES];
	size_t bytes, sent;
};

static int pass_open(const struct served *served, void **stream)
{
	struct pass *pass = malloc(sizeof(*pass));

	if (!pass)
		return -ENOMEM;
	*pass = (struct pass){ .fs = served->fs, .result = 1 };
	*stream = pass;
	return 0;
}

/*
 * Scrubs the next segment only when the last line has been read, so closing the file stops the
 * pass.
 */
static ssize_t pass_read(void *stream, char *text, size_t bytes)
{
	struct pass *pass = stream;
	const struct mafs_scrub *scrub = &pass->scrub;

	if (pass->sent == pass->bytes) {
		if (pass->result <= 0)
			return pass->result;
		pass->result = mafs_scrub_step(pass->fs, &pass->scrub);
		if (pass->result < 0)
			return pass->result;
		pass->sent = 0;
		pass->bytes = (size_t)snprintf(
			pass->line, sizeof(pass->line),
			"%" PRIu32 " %" PRIu32 " %" PRIu32 " %" PRIu64 " %" PRIu64 "\n",
			scrub->done_segments, scrub->segments, scrub->weak_segments, scrub->pages,
			scrub->unreadable_pages);
	}
	bytes = (size_t)min_u64(bytes, pass->bytes - pass->sent);
	memcpy(text, pass->line + pass->sent, bytes);
	pass->sent += bytes;
	return (ssize_t)bytes;
}

const struct control_file scrub_control_files[] = {
	{ .name = "scrub", .open = pass_open, .read = pass_read, .close = free },
	{ 0 },
};
