#include "cli/run/table.h"

#include <string.h>

#include "cli/formats/stats_query.h"
#include "cli/formats/stats_text.h"
#include "text/units.h"
#include "util/clock.h"

/* The number at `path`, scaled, or a dash if there is none. */
static struct short_text figure(const json_t *row, const char *path, double scale, int decimals,
				const char *unit)
{
	struct short_text out = { "-" };

	if (stats_at(row, path))
		snprintf(out.text, sizeof(out.text), "%.*f%s", decimals,
			 scale * stats_real(row, path), unit);
	return out;
}

static void print_row(const json_t *row, const char *label, int label_columns)
{
	/* On the virtual clock the host's time says nothing, and the rate is not made from it. */
	const char *time_key = stats_are_virtual(row) ? "window_us" : "elapsed_us";

	printf("%-*s %9s %8s %9s %9s %9s %10s %7s %10s\n", label_columns, label,
	       duration_text(stats_count(row, time_key) * NS_PER_US).text,
	       figure(row, "mb_per_s", 1, 1, "").text, figure(row, "limit_share", 100, 0, "%").text,
	       figure(row, "speed_up", 1, 2, "x").text,
	       count_text(stats_count(row, "ops.reads")).text,
	       count_text(stats_count(row, "ops.programs")).text,
	       count_text(stats_count(row, "ops.erases")).text,
	       figure(row, "write_amplification", 1, 2, "").text);
}

static bool too_short(const json_t *row)
{
	return json_is_true(stats_at(row, "lifetime.too_short"));
}

/* Only a peer's mount can be a large part of a row. */
static void print_mount(const json_t *row)
{
	const json_t *later = stats_at(row, "mount.background");
	const uint64_t reads = stats_count(later, "reads"), erases = stats_count(later, "erases");
	const uint64_t programs = stats_count(later, "programs");

	if (!later)
		return;
	printf("%-15s%s of the reads\n", "mount", count_text(stats_count(row, "mount.reads")).text);
	if (reads || programs || erases)
		printf("%-15s%s reads, %s programs and %s erases, before the command began\n",
		       "background", count_text(reads).text, count_text(programs).text,
		       count_text(erases).text);
}

static void print_details(const json_t *row, bool alone)
{
	const double ratio = stats_real(row, "compression.ratio");

	if (stats_count(row, "exit_status"))
		printf("the command failed, with exit status %d\n",
		       (int)stats_count(row, "exit_status"));
	print_mount(row);
	stats_print_busy(row);
	stats_print_limit(row);
	stats_print_amplification(row);
	if (ratio > 0 && ratio < 1)
		stats_print_compression(row);
	if (alone || !too_short(row))
		stats_print_lifetime(row);
	stats_print_calls(row);
	stats_print_trouble(row);
}

static void print_free_bus(const struct trial *trials, size_t count)
{
	size_t free_buses = 0;

	for (size_t i = 0; i < count; i++)
		free_buses += !trials[i].flash.sim.profile.bus_bytes_per_second;
	if (free_buses)
		printf("\n%s chips have no bus cost, unlike a board's: see 'mafs profiles'.\n",
		       free_buses == count ? "These" : "Some of these");
}

void table_print(const json_t *rows, const struct trial *trials)
{
	const size_t count = json_array_size(rows);
	bool some_too_short = false;
	int columns = 0;

	for (size_t i = 0; i < count; i++)
		if ((int)strlen(trials[i].label) > columns)
			columns = (int)strlen(trials[i].label);
	printf("\n%-*s %9s %8s %9s %9s %9s %10s %7s %10s\n", columns, "",
	       stats_are_virtual(json_array_get(rows, 0)) ? "simulated" : "elapsed", "MB/s",
	       "of limit", "speed-up", "reads", "programs", "erases", "write amp");
	for (size_t i = 0; i < count; i++)
		print_row(json_array_get(rows, i), trials[i].label, columns);
	for (size_t i = 0; i < count; i++) {
		const json_t *row = json_array_get(rows, i);

		printf(count > 1 ? "\n%s\n" : "\n", trials[i].label);
		print_details(row, count == 1);
		some_too_short |= too_short(row) && stats_count(row, "ops.programs");
	}
	print_free_bus(trials, count);
	if (count > 1 && some_too_short)
		puts("\nToo short to tell the lifetime: write more, or add --prefill PCT.");
}
