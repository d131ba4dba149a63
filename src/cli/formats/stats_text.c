#include "cli/formats/stats_text.h"

#include <stdio.h>
#include <string.h>

#include "cli/formats/stats_query.h"
#include "text/units.h"
#include "util/clock.h"
#include "util/number.h"

enum { LABEL_COLUMNS = 15, LINE_COLUMNS = 96 };

static struct short_text count_at(const json_t *stats, const char *path)
{
	return count_text(stats_count(stats, path));
}

static struct short_text size_at(const json_t *stats, const char *path)
{
	return size_text(stats_count(stats, path));
}

/* The JSON gives times in microseconds. */
static struct short_text time_at(const json_t *stats, const char *path)
{
	return duration_text(stats_count(stats, path) * NS_PER_US);
}

static void label(const char *text)
{
	printf("%-*s", LABEL_COLUMNS, text);
}

/* Prints text after a label, broken at spaces, with later lines indented to match the first. */
static void print_wrapped(const char *text)
{
	while (*text) {
		size_t length = strlen(text);

		if (length > LINE_COLUMNS - LABEL_COLUMNS) {
			const char *space = memrchr(text, ' ', LINE_COLUMNS - LABEL_COLUMNS);

			length = space && space > text ? (size_t)(space - text) : length;
		}
		printf("%.*s\n", (int)length, text);
		text += length + (text[length] == ' ');
		if (*text)
			label("");
	}
}

void stats_print_compression(const json_t *stats)
{
	const double ratio = stats_real(stats, "compression.ratio");

	label("compression");
	printf("%s", stats_string(stats, "compress"));
	if (ratio > 0)
		printf(": %s of file data in %s, ratio %.2f",
		       size_at(stats, "compression.file_bytes").text,
		       size_at(stats, "compression.stored_bytes").text, ratio);
	putchar('\n');
}

void stats_print_volume(const json_t *stats)
{
	const double capacity = stats_real(stats, "space.capacity_bytes");

	label("chips");
	printf("%s x %s%s, %s pages, %s%s%s\n", count_at(stats, "devices").text,
	       stats_string(stats, "flash"),
	       channels_text(stats_count(stats, "devices"), stats_count(stats, "channels")).text,
	       size_at(stats, "page_size").text, stats_string(stats, "scheme"),
	       stats_count(stats, "parity") ? " with parity" : "",
	       json_is_true(stats_at(stats, "profile.paired_pages")) ? ", paired pages" : "");
	label("space");
	printf("%s of %s used (%.0f%%), %s inode%s\n", size_at(stats, "space.used_bytes").text,
	       size_at(stats, "space.capacity_bytes").text,
	       capacity > 0 ? 100 * stats_real(stats, "space.used_bytes") / capacity : 0,
	       count_at(stats, "space.inodes").text,
	       stats_count(stats, "space.inodes") == 1 ? "" : "s");
	stats_print_compression(stats);
	label("wear");
	printf("%.1f erases a block, at most %s; %s bad blocks, %s spares left a chip\n",
	       stats_real(stats, "wear.mean"), count_at(stats, "wear.max").text,
	       count_at(stats, "wear.bad_blocks").text, count_at(stats, "wear.spare_blocks").text);
	label("mount");
	printf("%s reads in %s%s\n", count_at(stats, "mount.reads").text,
	       time_at(stats, "mount.model_us").text,
	       json_is_true(stats_at(stats, "mount.recovered")) ? ", after an unclean stop" : "");
}

static void print_counts(const char *name, const json_t *counts)
{
	printf("%-4s %14s %14s %10s", name, count_at(counts, "reads").text,
	       count_at(counts, "programs").text, count_at(counts, "erases").text);
}

void stats_print_traffic(const json_t *stats)
{
	const json_t *chips = stats_at(stats, "chips");

	label("memory");
	printf("%s, at most %s\n", size_at(stats, "memory.bytes").text,
	       size_at(stats, "memory.peak_bytes").text);
	label("applications");
	printf("read %s and wrote %s\n", size_at(stats, "user.bytes_read").text,
	       size_at(stats, "user.bytes_written").text);
	printf("\n%-4s %14s %14s %10s %10s %6s\n", "chip", "reads", "programs", "erases", "busy",
	       "share");
	for (size_t i = 0; i < json_array_size(chips); i++) {
		const json_t *chip = json_array_get(chips, i);

		print_counts(count_text(i).text, chip);
		printf(" %10s %5.0f%%\n", time_at(chip, "busy_us").text,
		       100 * stats_real(chip, "busy_share"));
	}
	print_counts("all", stats_at(stats, "ops"));
	printf(" %10s of %s at work\n\n", time_at(stats, "model_us").text,
	       time_at(stats, "span_us").text);
}

void stats_print_calls(const json_t *stats)
{
	static const char *const keys[] = { "p50_us", "p90_us", "p99_us", "max_us", "total_us" };
	json_t *calls = stats_at(stats, "calls"), *call = NULL;
	const char *name = NULL;

	if (!json_object_size(calls))
		return;
	label(stats_are_virtual(stats) ? "model latency" : "latency");
	printf("%11s %10s %10s %10s %10s %10s\n", "calls", "median", "p90", "p99", "worst",
	       "total");
	json_object_foreach (calls, name, call) {
		printf("  %-*s%11s", LABEL_COLUMNS - 2, name, count_at(call, "count").text);
		for (size_t i = 0; i < COUNT_OF(keys); i++)
			printf(" %10s", time_at(call, keys[i]).text);
		putchar('\n');
	}
}

static void print_shares(const char *title, const json_t *parts)
{
	label(title);
	for (size_t i = 0; i < json_array_size(parts); i++)
		printf("%s%.0f%%", i ? " " : "",
		       100 * stats_real(json_array_get(parts, i), "busy_share"));
	putchar('\n');
}

void stats_print_busy(const json_t *stats)
{
	const json_t *buses = stats_at(stats, "buses");

	print_shares("chips busy", stats_at(stats, "chips"));
	if (buses && stats_count(stats, "profile.bus_bytes_per_second"))
		print_shares("buses busy", buses);
}

const char *stats_bus_limit_text(const json_t *stats)
{
	return stats_count(stats, "channels") < stats_count(stats, "devices")
		       ? "the bus, not the cells: more channels would help, not more chips"
		       : "the bus, not the cells: a faster or wider bus would help";
}

/* If the chips were mostly idle, a rate measures the host and not the flash. The user must know. */
void stats_print_limit(const json_t *stats)
{
	if (json_is_true(stats_at(stats, "bus_limited"))) {
		label("limit");
		puts(stats_bus_limit_text(stats));
	}
	if (!json_is_true(stats_at(stats, "host_limited")))
		return;
	label("limit");
	printf("the host, not the flash: every chip was idle for %.0f%% of the time\n",
	       100 * (1 - stats_real(stats, "model_us") / stats_real(stats, "span_us")));
}

/* Prints the write amplification as a sum, with a term for each cause that programmed any pages. */
void stats_print_amplification(const json_t *stats)
{
	const char *name = NULL, *joint = " =";
	json_t *causes = stats_at(stats, "causes"), *cause = NULL;

	if (!stats_at(stats, "write_amplification"))
		return;
	label("amplification");
	printf("%.3f", stats_real(stats, "write_amplification"));
	json_object_foreach (causes, name, cause) {
		if (!stats_count(cause, "programs"))
			continue;
		printf("%s %.3f %s", joint, stats_real(cause, "write_amplification"), name);
		joint = " +";
	}
	putchar('\n');
}

/* The daemon words the estimate, so that every command gives it with the same reservations. */
void stats_print_lifetime(const json_t *stats)
{
	if (!stats_count(stats, "ops.programs") || !stats_at(stats, "lifetime"))
		return;
	label("lifetime");
	print_wrapped(stats_string(stats, "lifetime.text"));
}

void stats_print_trouble(const json_t *stats)
{
	const json_t *chips = stats_at(stats, "chips");

	for (size_t i = 0; i < json_array_size(chips); i++) {
		if (json_is_true(stats_at(json_array_get(chips, i), "dead"))) {
			label("dead");
			printf("chip %zu%s\n", i,
			       stats_count(stats, "parity") ? "; 'mafs rebuild' replaces it" : "");
		}
	}
	if (stats_count(stats, "ecc.corrected_bits") ||
	    stats_count(stats, "ecc.unreadable_pages")) {
		label("errors");
		printf("%s bits corrected, %s pages unreadable, %s repaired from parity\n",
		       count_at(stats, "ecc.corrected_bits").text,
		       count_at(stats, "ecc.unreadable_pages").text,
		       count_at(stats, "ecc.repaired_pages").text);
	}
	if (stats_count(stats, "ops.violations")) {
		label("violations");
		printf("%s operations broke the NAND rules\n",
		       count_at(stats, "ops.violations").text);
	}
	/* After a power cut the remedy is to mount again, whatever else has been noted. */
	if (json_is_true(stats_at(stats, "power_lost"))) {
		label("power");
		puts("cut; unmount, and mount the image again to recover");
	} else if (stats_at(stats, "read_only_reason")) {
		label("read-only");
		print_wrapped(stats_string(stats, "read_only_reason"));
	}
}
