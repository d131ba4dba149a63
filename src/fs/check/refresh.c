#include "fs/check/refresh.h"

#include <errno.h>
#include <inttypes.h>

#include "util/message.h"

static void report_refreshed(const struct mafs_check_options *options, uint32_t segments)
{
	struct mafs_message text;

	message_set(&text, 0, "rewrote %" PRIu32 " segment%s that had begun to decay", segments,
		    segments == 1 ? "" : "s");
	if (options->report && segments)
		options->report(
			options->context,
			&(struct mafs_finding){ .kind = MAFS_FINDING_ACTION, .text = text.text });
}

int refresh_volume(const struct mafs_array *array, const struct mafs_check_options *options,
		   struct mafs_message *why)
{
	/* Data is moved as it is stored, so no codec is needed. */
	const struct mafs_mount_options mount = { .compress = MAFS_COMPRESS_NONE,
						  .deterministic = array->chips[0].virtual_time,
						  .allocator = options->allocator };
	struct mafs_scrub scrub = { 0 };
	struct mafs_stats last;
	struct mafs *fs;
	int result = mafs_mount(array, &mount, &fs, why);

	if (result)
		return result;
	while ((result = mafs_scrub_step(fs, &scrub)) > 0)
		continue;
	const int error = mafs_unmount(fs, &last);

	if (result == -ENOSPC)
		return message_set(
			why, result,
			"too few segments are free to rewrite the weak ones; delete a file");
	if (result == -ENOMEM)
		return message_set(why, result, "out of memory");
	if (result || error)
		return message_set(why, -EIO, "%s",
				   last.read_only_reason.text[0]
					   ? last.read_only_reason.text
					   : "the chips gave an error; try again");
	report_refreshed(options, scrub.weak_segments);
	return 0;
}
