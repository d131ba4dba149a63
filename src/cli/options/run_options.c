#include "cli/options/run_options.h"

#include <fuse_opt.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/options/flash_options.h"
#include "cli/options/mount_words.h"
#include "fuse/stats_json.h"
#include "text/status.h"
#include "text/units.h"
#include "util/number.h"

enum { DEFAULT_COMMIT_SECONDS = 5, MAX_COMMIT_SECONDS = 86400, MS_PER_SECOND = 1000 };

static int take_cache(const struct args *args, uint64_t *bytes)
{
	const int status = args_size(args, "cache", bytes);

	if (!status && args_given(args, "cache") && *bytes < MAFS_MIN_CACHE_BYTES)
		return cli_usage("--cache %s is too small; give 512K or more",
				 args_text(args, "cache"));
	return status;
}

/* An SELinux label may hold commas, which must be escaped in libfuse's list of options. */
static int take_label(const char *name, const char *label, struct word_list *kernel)
{
	char word[WORD_LIST_BYTES], *escaped = NULL;

	snprintf(word, sizeof(word), "%s=%s", name, label);
	if (fuse_opt_add_opt_escaped(&escaped, word))
		return cli_fail("out of memory; free some");
	word_list_add(kernel, escaped);
	free(escaped);
	if (strlen(kernel->text) == sizeof(kernel->text) - 1)
		return cli_usage("-o %s is too long; give a shorter label", name);
	return STATUS_OK;
}

/* Without SELinux the kernel would refuse a label, so they are left out, as mount(8) does. */
static int take_labels(const struct args *args, struct word_list *kernel)
{
	int status = STATUS_OK;

	for (const char *const *name = mount_label_names; *name && !status; name++)
		if (args_given(args, *name) && !access("/sys/fs/selinux/enforce", F_OK))
			status = take_label(*name, args_text(args, *name), kernel);
	return status;
}

/* Collects the words of -o that are for the kernel, and notes those that the daemon must act on. */
static int take_kernel_flags(const struct args *args, struct run_options *options)
{
	static const char *const flags[] = { "allow_other", "allow_root", "suid",   "dev",
					     "noexec",      "sync",       "dirsync" };

	options->no_symlinks = args_given(args, "nosymfollow");
	if (args_given(args, "sync"))
		options->durable = DURABLE_ALL;
	else if (args_given(args, "dirsync"))
		options->durable = DURABLE_NAMES;
	for (size_t i = 0; i < COUNT_OF(flags); i++)
		if (args_given(args, flags[i]))
			word_list_add(&options->kernel, flags[i]);
	return take_labels(args, &options->kernel);
}

int run_options_parse(const struct args *args, struct run_options *options)
{
	unsigned clock = MAFS_CLOCK_REAL;
	bool host_sync = true;
	double commit_seconds = DEFAULT_COMMIT_SECONDS;

	*options = (struct run_options){ .kernel.separator = "," };
	int status = args_choice(args, "clock", clock_names, &clock);

	if (!status)
		status = args_switch(args, "host-sync", &host_sync);
	if (!status)
		status = args_real(args, "commit", 1.0 / MS_PER_SECOND, MAX_COMMIT_SECONDS,
				   &commit_seconds);
	if (!status)
		status = take_cache(args, &options->mount.cache_bytes);
	if (!status)
		status = flash_options_compress(args, &options->mount.compress);
	options->sim.clock = clock;
	options->sim.host_sync = host_sync;
	options->sim.read_only = options->mount.read_only = args_given(args, "ro");
	/* A thousandth of a second may round down to 0 ms, so the least is 1. */
	options->mount.commit_ms = max_u32((uint32_t)(commit_seconds * MS_PER_SECOND), 1);
	return status ? status : take_kernel_flags(args, options);
}
