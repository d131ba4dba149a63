#include "cli/trees/populate.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "cli/trees/populate_size.h"
#include "util/bytes.h"
#include "util/message.h"
#include "util/number.h"

int populate_epoch(struct mafs_time *epoch, struct mafs_message *why)
{
	const char *text = getenv("SOURCE_DATE_EPOCH");
	char *end;

	if (!text || !text[0])
		return 0;
	errno = 0;
	*epoch = (struct mafs_time){ .seconds = strtoll(text, &end, 10) };
	if (errno || *end || text[0] < '0' || text[0] > '9')
		return message_set(
			why, -EINVAL,
			"SOURCE_DATE_EPOCH is '%.40s'; give whole seconds since 1970, as "
			"from date +%%s",
			text);
	return 1;
}

/*
 * A reproducible image cannot have a random uuid. This one depends on the tree as well as on the
 * epoch, so that an image stored as a file within this one has another uuid, and its contents
 * cannot be taken for this volume's own.
 */
static void derive_uuid(struct populate_job *job)
{
	struct writer uuid = writer_over(job->format.uuid, MAFS_UUID_BYTES);
	uint64_t state = job->survey.digest + mix64((uint64_t)job->options->epoch->seconds);

	write_u64(&uuid, random_next(&state) | 1);
	write_u64(&uuid, random_next(&state));
}

/*
 * The file system's reason for turning read-only ends with a remedy that is meant for a mount. Here
 * there will be nothing to mount, so the remedy is replaced.
 */
static int explain_read_only(const char *reason, struct mafs_message *why)
{
	const char *remedy = strstr(reason, "mount again");

	if (remedy)
		return message_set(why, -EROFS, "%.*srun mkfs again", (int)(remedy - reason),
				   reason);
	return message_set(why, -EROFS,
			   "%.*s; run mkfs again with a larger --spare, or other chips",
			   (int)strcspn(reason, ";"), reason);
}

int populate(const struct mafs_array *array, const struct mafs_format_options *format,
	     const struct populate_options *options, struct mafs_message *why)
{
	struct populate_job job = { array, *format, options, { 0 } };
	struct mafs_stats last;
	struct mafs *fs;
	int error = source_survey(options, &job.survey, why);

	if (error)
		return error;
	if (options->epoch) {
		derive_uuid(&job);
		job.format.time = options->epoch;
		job.format.root_uid = job.format.root_gid = 0;
	}
	error = populate_job_mount(&job, array, &fs, why);
	if (error)
		return error;
	error = source_copy(options, &job.survey, "copying", fs, why);

	/* The unmount comes even after an error, since its statistics may tell the cause. */
	const int flushed = mafs_unmount(fs, &last);

	/* If the volume turned read-only, that is the cause of any other error. */
	if (last.read_only_reason.text[0])
		return explain_read_only(last.read_only_reason.text, why);
	if (error)
		return error == -ENOSPC ? populate_refuse_size(&job, why) : error;
	return flushed ? message_set(why, -EIO, "cannot write the image: %s", strerror(-flushed))
		       : 0;
}
