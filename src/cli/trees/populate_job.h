/*
 * What populate.c shares with populate_size.c. Both copy the same tree with the same options: the
 * first to keep it, and the second only to measure it.
 */
#ifndef MAFS_CLI_TREES_POPULATE_JOB_H
#define MAFS_CLI_TREES_POPULATE_JOB_H

#include "cli/trees/source_tree.h"

struct populate_job {
	const struct mafs_array *array;
	struct mafs_format_options format;
	const struct populate_options *options;
	struct source_survey survey;
};

/*
 * Formats `array`, which need not be the job's own, and mounts it. On the virtual clock the mount
 * is deterministic, so that the same tree always gives the same bytes.
 */
static inline int populate_job_mount(const struct populate_job *job, const struct mafs_array *array,
				     struct mafs **fs, struct mafs_message *why)
{
	const struct mafs_mount_options options = {
		.deterministic = array->chips[0].virtual_time,
		.fixed_time = job->options->epoch,
	};
	const int error = mafs_format(array, &job->format, why);

	return error ? error : mafs_mount(array, &options, fs, why);
}

#endif
