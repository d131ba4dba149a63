#include "cli/chips/instance.h"

#include "cli/options/trace_options.h"
#include "fs/vfs.h"
#include "fuse/latency.h"
#include "text/status.h"
#include "trace/tracer.h"

int instance_check_fuse(void)
{
	struct mafs_message why;

	return session_check_device(&why) ? cli_fail("%s", why.text) : STATUS_OK;
}

static int start_session(struct instance *instance)
{
	struct mafs_stats stats;
	struct mafs_message why;

	/*
	 * The file system may be read-only though that was not asked for, and the kernel must know.
	 */
	mafs_get_stats(instance->served.fs, &stats);
	const struct session_options options = {
		.dir = instance->dir,
		.source = instance->source ? instance->source : "ram",
		.flags = instance->options->kernel.text,
		.read_only = stats.read_only,
		.no_symlinks = instance->options->no_symlinks,
		.serial = instance->options->mount.deterministic,
	};

	instance->served.latencies = latencies_create(instance->served.clock == MAFS_CLOCK_VIRTUAL
							      ? vfs_volume(instance->served.fs)
							      : NULL);
	if (!instance->served.latencies)
		return cli_fail("out of memory; free some");
	if (session_start(&instance->served, &options, &instance->session, &why))
		return cli_fail("cannot mount on %s: %s", instance->dir, why.text);
	if (*stats.read_only_reason.text)
		cli_warn("%s is mounted read-only: %s", instance->chips->name,
			 stats.read_only_reason.text);
	return STATUS_OK;
}

int instance_start(struct instance *instance)
{
	const struct chips *chips = instance->chips;
	struct mafs_mount_options mount = instance->options->mount;
	struct served *served = &instance->served;

	*served = (struct served){ .sim = chips->sim,
				   .clock = instance->options->sim.clock,
				   .durable = instance->options->durable,
				   .activity = &instance->activity,
				   .daemon = instance->daemon,
				   .prefilled = instance->prefilled,
				   .observer = instance->observer };
	/* An image was powered on by being opened. */
	if (chips->sim && !instance->source)
		mafs_sim_power_on(chips->sim, served->clock);
	int status = trace_options_create(instance->args, &chips->array, &served->trace);

	if (status)
		return status;
	activity_init(&instance->activity);
	mount.trace = served->trace;
	status = chips_mount(chips, &mount, &served->fs);
	if (!status && (status = start_session(instance)))
		mafs_unmount(served->fs, NULL);
	if (status)
		instance_release(instance);
	return status;
}

int instance_flush(struct instance *instance)
{
	session_collect_pages(instance->session);
	session_settle(instance->session);
	return mafs_sync(instance->served.fs);
}

int instance_stop(struct instance *instance, struct mafs_stats *last)
{
	struct mafs *fs = instance->served.fs;

	/* Readers that follow the trace are ended first, since their files keep the mount busy. */
	trace_hang_up(instance->served.trace);
	session_stop(instance->session);
	instance->session = NULL;
	instance->served.fs = NULL;
	return chips_unmount(instance->chips, fs, last);
}

void instance_release(struct instance *instance)
{
	mafs_trace_destroy(instance->served.trace);
	instance->served.trace = NULL;
	latencies_destroy(instance->served.latencies);
	instance->served.latencies = NULL;
	activity_destroy(&instance->activity);
}
