/*
 * mafs fault: damages the simulated chips of a mount or of an image.
 *
 * Either way the fault is put as one line of text, in the language of a mount's `control` file. The
 * values are checked here first, because a write to that file can only fail with an errno.
 */
#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "cli/chips/chips.h"
#include "cli/formats/stats_query.h"
#include "cli/host/control_client.h"
#include "cli/options/command.h"
#include "fuse/faults.h"
#include "text/units.h"
#include "util/number.h"

/* Bits are flipped within one sector of 512 bytes, which is what the ECC corrects as a unit. */
enum { MAX_VALUES = 3, LINE_BYTES = 128, SECTOR_BITS = 512 * 8, MAX_YEARS = 1000 };

/*
 * A kind of fault, and the names of its `count` values. Each name also decides its value's range.
 */
struct fault {
	const char *name;
	int count;
	const char *values[MAX_VALUES];
};

static const struct fault faults[] = {
	{ "kill-chip", 1, { "CHIP" } }, { "fail-program", 1, { "N" } },
	{ "fail-erase", 1, { "N" } },   { "flip-bits", 3, { "CHIP", "PAGE", "BITS" } },
	{ "age", 1, { "YEARS" } },
};

static const char fault_list[] = "kill-chip CHIP, fail-program N, fail-erase N, "
				 "flip-bits CHIP PAGE BITS, age YEARS";

/* How many chips there are, and how many pages each has. */
struct limits {
	uint64_t chips, pages;
};

/*
 * Checks one value, whose name in `faults` is `what`, and appends it to the line. Returns a status.
 */
static int add_value(const char *what, const char *text, struct limits limits, char *line)
{
	const size_t used = strlen(line);
	uint64_t number = 0, least = 1, most = UINT64_MAX;
	double years = 0;

	if (!strcmp(what, "YEARS")) {
		const int status = parse_real(what, text, 0, MAX_YEARS, &years);

		snprintf(line + used, LINE_BYTES - used, " %.17g", years);
		return status;
	}
	if (!strcmp(what, "BITS")) {
		most = SECTOR_BITS;
	} else if (strcmp(what, "N") != 0) {
		least = 0;
		most = (strcmp(what, "CHIP") ? limits.pages : limits.chips) - 1;
	}
	const int status = parse_number(what, text, least, most, &number);

	snprintf(line + used, LINE_BYTES - used, " %" PRIu64, number);
	return status;
}

static int make_line(const struct fault *fault, char *const *values, struct limits limits,
		     char *line)
{
	int status = STATUS_OK;

	snprintf(line, LINE_BYTES, "%s", fault->name);
	for (int i = 0; i < fault->count && !status; i++)
		status = add_value(fault->values[i], values[i], limits, line);
	return status;
}

static int refuse_real(const char *name)
{
	return cli_fail("%s is on real chips; faults need simulated ones", name);
}

/* The limits come from the mount's statistics, which have a profile only for simulated chips. */
static int damage_mount(const char *dir, const struct fault *fault, char *const *values)
{
	char line[LINE_BYTES];
	json_t *stats = NULL;
	int status = control_read_json(dir, "stats", &stats);

	if (status)
		return status;
	const struct limits limits = { stats_count(stats, "devices"),
				       stats_count(stats, "profile.chip_blocks") *
					       stats_count(stats, "profile.block_pages") };

	json_decref(stats);
	status = limits.pages ? make_line(fault, values, limits, line) : refuse_real(dir);
	return status ? status : control_write(dir, "control", line);
}

/* The image stores the fault, so one that is due later happens when the image is next used. */
static int damage_image(const char *name, const struct fault *fault, char *const *values)
{
	char line[LINE_BYTES];
	struct chips chips;
	int status = chips_are_devices(name) ? refuse_real(name)
					     : chips_open(name, CHIPS_READ_WRITE, &chips);

	if (status)
		return status;
	const struct mafs_sim_config *config = mafs_sim_config(chips.sim);
	const struct limits limits = { config->chips,
				       (uint64_t)config->blocks * config->profile.block_pages };

	status = make_line(fault, values, limits, line);
	const int error = status ? 0 : fault_inject(chips.sim, line);

	if (error == -E2BIG)
		status = cli_fail("too many faults are waiting in %s; let some happen first", name);
	else if (error)
		status = cli_fail("cannot apply '%s' to %s: %s", line, name, strerror(-error));
	return chips_finish(&chips, status);
}

static int run(const struct args *args)
{
	const char *target = args->operands[0], *name = args->operands[1];
	char *const *values = args->operands + 2;

	for (const struct fault *fault = faults; fault < faults + COUNT_OF(faults); fault++) {
		if (strcmp(fault->name, name) != 0)
			continue;
		if (args->operand_count - 2 != fault->count)
			return cli_usage("%s takes %d value%s; choose from %s", name, fault->count,
					 fault->count == 1 ? "" : "s", fault_list);
		return control_is_directory(target) ? damage_mount(target, fault, values)
						    : damage_image(target, fault, values);
	}
	return cli_usage("there is no fault '%s'; choose from %s", name, fault_list);
}

const struct command command_fault = {
	.name = "fault",
	.summary = "kill a chip, fail an operation, flip bits or age the flash",
	.usage = "DIR|IMAGE FAULT [VALUE...]",
	.help = "Damages simulated chips. An image keeps its faults. FAULT is one of:\n\n"
		"  kill-chip CHIP            the chip stops answering; chips count from 0\n"
		"  fail-program N            the Nth program from now fails; its block stays bad\n"
		"  fail-erase N              the same for an erase\n"
		"  flip-bits CHIP PAGE BITS  flips bits in one sector of a physical page\n"
		"  age YEARS                 multiplies the --bit-errors that the chips have\n",
	.example = "mafs fault mnt fail-program 10",
	.min_operands = 2,
	.max_operands = 2 + MAX_VALUES,
	.run = run,
};
