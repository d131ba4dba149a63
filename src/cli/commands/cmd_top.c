/*
 * mafs top: shows a mount's flash operations live. It reads the mount's `stats` and `trace` files
 * at intervals, and top/screen.c turns the difference between two such samples into rates. Without
 * a terminal it prints the totals once.
 */
#include <errno.h>
#include <stdlib.h>

#include "cli/host/control_client.h"
#include "cli/host/interrupt.h"
#include "cli/host/mounts.h"
#include "cli/options/command.h"
#include "cli/top/screen.h"
#include "cli/top/terminal.h"
#include "util/clock.h"

/* The first interval is short, so that the user does not wait at an empty screen. */
enum { SNAPSHOT_LINES = 44, FIRST_INTERVAL_MS = 250 };

static void free_sample(struct top_sample *sample)
{
	json_decref(sample->stats);
	json_decref(sample->trace);
	*sample = (struct top_sample){ 0 };
}

/* Returns a status. The caller frees the sample even after a failure. */
static int take_sample(const char *dir, struct top_sample *sample)
{
	const int status = control_read_json(dir, "stats", &sample->stats);

	sample->taken_ns = clock_now_ns();
	return status ? status : control_read_json(dir, "trace", &sample->trace);
}

/* The screen is made in memory and then drawn in one go, so that it does not flicker. */
static int show(const char *dir, const struct top_sample *now, const struct top_sample *before)
{
	char *text = NULL;
	size_t bytes;
	FILE *out = open_memstream(&text, &bytes);

	if (!out)
		return -ENOMEM;
	int error = top_screen_print(dir, now, before, terminal_lines(), out);

	if (fclose(out))
		error = -ENOMEM;
	if (!error)
		terminal_show(text);
	free(text);
	return error;
}

/* Redraws until the user quits, a signal comes or the mount goes. `before` is the last sample. */
static int watch(const char *dir, struct top_sample *before, int interval_ms)
{
	struct terminal terminal;
	struct mount_entry mount;
	bool mounted = true, working = true;

	interrupt_catch();
	terminal_enter(&terminal);
	for (int ms = interval_ms < FIRST_INTERVAL_MS ? interval_ms : FIRST_INTERVAL_MS;
	     working && terminal_wait(&terminal, ms); ms = interval_ms) {
		struct top_sample now = { 0 };

		working = !take_sample(dir, &now) && !show(dir, &now, before);
		/* A failed sample usually means that the user has unmounted, which is no error. */
		mounted = working || mounts_find_dir(dir, &mount);
		free_sample(before);
		*before = now;
	}
	terminal_leave(&terminal);
	/*
	 * Any error was printed on the full-screen view, which has gone, so the end is explained
	 * here.
	 */
	if (!mounted)
		cli_say("%s was unmounted", dir);
	else if (!working && !interrupt_signal())
		return cli_fail("cannot watch %s any longer; 'mafs stat' on it tells why", dir);
	return STATUS_OK;
}

static int run(const struct args *args)
{
	const char *dir = args->operands[0];
	struct top_sample sample = { 0 };
	double seconds = 1;
	int status = args_real(args, "interval", 0.1, 3600, &seconds);

	if (!status)
		status = take_sample(dir, &sample);
	if (!status && terminal_is_usable() && !args_given(args, "once"))
		status = watch(dir, &sample, (int)(seconds * 1000));
	else if (!status && top_screen_print(dir, &sample, NULL, SNAPSHOT_LINES, stdout))
		status = cli_fail("out of memory; close other programs");
	free_sample(&sample);
	return status;
}

static const struct command_option options[] = {
	{ "interval", "SECONDS", "between updates (1)", 0 },
	{ "once", NULL, "print the totals and exit, as when not on a terminal", 0 },
	{ 0 },
};

const struct command command_top = {
	.name = "top",
	.summary = "watch a mount's chips, and who wears them",
	.usage = "DIR [--interval SECONDS] [--once]",
	.help = "Shows the flash operations of each chip, process and file, live. WEAR SO FAR\n"
		"is the share of all pages programmed. (mafs) is the file system's own work.\n",
	.example = "mafs top mnt",
	.options = options,
	.min_operands = 1,
	.max_operands = 1,
	.run = run,
};
