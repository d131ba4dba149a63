/*
 * mafs powercut: cuts the power of a mount's simulated chips. It only checks the options, and sends
 * them as a line to the mount's `control` file. The daemon's simulator makes the cut.
 */
#include <inttypes.h>

#include "cli/host/control_client.h"
#include "cli/options/command.h"
#include "fuse/faults.h"

static int run(const struct args *args)
{
	uint64_t after_ops = 0;
	unsigned tear = MAFS_TEAR_RANDOM;
	char line[64];
	int status = args_number(args, "after-ops", 0, UINT64_MAX, &after_ops);

	if (!status)
		status = args_choice(args, "tear", fault_tear_names, &tear);
	if (status)
		return status;
	snprintf(line, sizeof(line), "powercut %" PRIu64 " %s", after_ops, fault_tear_names[tear]);
	return control_write(args->operands[0], "control", line);
}

static const struct command_option options[] = {
	{ "after-ops", "N", "cut in the Nth program or erase from now", 0 },
	{ "tear", "KIND", "random, erased, whole, unreadable or unstable (random)", 0 },
	{ 0 },
};

const struct command command_powercut = {
	.name = "powercut",
	.summary = "cut the power of a mount's chips",
	.usage = "DIR [--after-ops N] [--tear KIND]",
	.help = "Cuts the power now, or during a later operation, tearing the page or block in\n"
		"flight on every busy chip. From then on calls fail with EIO. Run 'mafs umount',\n"
		"and mount the image again to see what survived.\n",
	.example = "mafs powercut mnt --after-ops 100",
	.options = options,
	.min_operands = 1,
	.max_operands = 1,
	.run = run,
};
