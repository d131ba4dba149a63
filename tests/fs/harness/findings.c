#include "fs/harness/findings.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void *allocate(void *context, size_t bytes)
{
	struct rig *rig = context;

	if (++rig->allocations == rig->failing_allocation)
		return NULL;
	rig->held_bytes += bytes;
	return malloc(bytes);
}

static void release(void *context, void *memory, size_t bytes)
{
	((struct rig *)context)->held_bytes -= bytes;
	free(memory);
}

static void keep_finding(void *context, const struct mafs_finding *finding)
{
	struct findings *findings = context;
	const size_t used = strlen(findings->text);

	snprintf(findings->text + used, sizeof findings->text - used, "%s: %s\n",
		 finding->path ? finding->path : "", finding->text);
	if (finding->ino < FINDINGS_MAX_INO)
		findings->named[finding->ino] = true;
}

static void keep_progress(void *context, uint64_t done, uint64_t total)
{
	struct findings *findings = context;

	findings->done = done;
	findings->total = total;
}

static int run(struct rig *rig, struct findings *findings, bool repair)
{
	const struct mafs_allocator allocator = { allocate, release, rig };
	const struct mafs_array array = { rig->chips, rig->config.chips };
	const struct mafs_check_options options = { keep_finding, keep_progress, findings,
						    &allocator };

	memset(findings, 0, sizeof *findings);
	const int error =
		(repair ? mafs_repair : mafs_check)(&array, &options, &findings->result, &rig->why);

	if (atomic_exchange(&rig->held_bytes, 0))
		rig_fail(rig, "fsck leaked memory");
	if (rig_chip_stats(rig).violations)
		rig_fail(rig, "fsck broke the NAND rules");
	return error;
}

int findings_check(struct rig *rig, struct findings *findings)
{
	return run(rig, findings, false);
}

int findings_repair(struct rig *rig, struct findings *findings)
{
	return run(rig, findings, true);
}

bool findings_repair_and_mount(struct rig *rig, struct findings *findings)
{
	struct findings after;

	rig_power_on(rig);
	if (findings_repair(rig, findings))
		return rig_fail(rig, "no repair: %s\n%s", rig->why.text, findings->text);
	if (findings_check(rig, &after) || after.result.problems)
		return rig_fail(rig, "after the repair: %s", after.text);
	return rig_mount(rig);
}

bool findings_include(struct rig *rig, const struct findings *findings, const char *text)
{
	return strstr(findings->text, text) ||
	       rig_fail(rig, "fsck did not say '%s', but:\n%s", text, findings->text);
}
