#include "cli/top/screen.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/formats/stats_query.h"
#include "cli/formats/stats_text.h"
#include "fuse/stats_json.h"
#include "text/units.h"
#include "util/clock.h"
#include "util/number.h"

enum { COLUMNS = 80, BAR_COLUMNS = 20, TEXT_BYTES = 512, LIST_HEADING_LINES = 2 };

struct screen {
	const struct top_sample *now, *before; /* `before` holds no JSON for totals */
	bool live;                             /* it shows rates, and not totals */
	double seconds;                        /* that the counts cover */
	unsigned lines;                        /* written so far */
	FILE *out;
};

/* What a chip, a process or a file has done between the two samples. */
struct row_counts {
	const json_t *row;
	size_t rank; /* its place in the daemon's list, which is by total wear */
	uint64_t bytes_written, reads, programs, erases;
};

static void end_line(struct screen *screen)
{
	fputc('\n', screen->out);
	screen->lines++;
}

/* Writes `text` after `title`, broken at spaces. */
static void print_wrapped(struct screen *screen, const char *title, const char *text)
{
	const size_t indent = strlen("Lifetime: "), room = COLUMNS - indent;

	for (; *text; text += strspn(text, " "), title = "") {
		const char *space = strlen(text) > room ? memrchr(text, ' ', room + 1) : NULL;
		const size_t bytes = space ? (size_t)(space - text) : strlen(text);

		fprintf(screen->out, "%-*s%.*s", (int)indent, title, (int)bytes, text);
		end_line(screen);
		text += bytes;
	}
}

/* Returns how much a count has grown. If it has fallen, it was reset, and all of it is new. */
static uint64_t growth(const json_t *now, const json_t *before, const char *key)
{
	const uint64_t count = stats_count(now, key), earlier = stats_count(before, key);

	return count >= earlier ? count - earlier : count;
}

static uint64_t stats_growth(const struct screen *screen, const char *group, const char *key)
{
	return growth(json_object_get(screen->now->stats, group),
		      json_object_get(screen->before->stats, group), key);
}

/* Turns a count into a rate for each second if the screen is live. */
static uint64_t shown(const struct screen *screen, uint64_t count)
{
	return screen->live ? (uint64_t)llround((double)count / screen->seconds) : count;
}

/* The directory and the chip's name come from outside, so they are escaped for the terminal. */
static void print_summary(struct screen *screen, const char *dir)
{
	const json_t *stats = screen->now->stats, *space = json_object_get(stats, "space");
	const uint64_t page_bytes = stats_count(stats, "page_size");
	const char *rate = screen->live ? "/s" : "";
	char text[TEXT_BYTES], flash[TEXT_BYTES / 4];

	text_escape_line(text, sizeof(text), dir);
	text_escape_line(flash, sizeof(flash), stats_string(stats, "flash"));
	fprintf(screen->out, "%s: %.0f x %s, %s of %s used. %s", text, stats_real(stats, "devices"),
		flash, size_text(stats_count(space, "used_bytes")).text,
		size_text(stats_count(space, "capacity_bytes")).text,
		screen->live ? "Press q to quit." : "Totals since the mount.");
	end_line(screen);
	snprintf(
		text, sizeof(text), "%s%s written, %s%s read. Flash: %s%s programmed",
		size_text(shown(screen, stats_growth(screen, "user", "bytes_written"))).text, rate,
		size_text(shown(screen, stats_growth(screen, "user", "bytes_read"))).text, rate,
		size_text(shown(screen, stats_growth(screen, "ops", "programs") * page_bytes)).text,
		rate);
	print_wrapped(screen, "Files:", text);
}

/*
 * This is always the total since the mount. Data is programmed some time after it is written, so
 * the ratio over one interval would mean little.
 */
static void print_amplification(struct screen *screen)
{
	const json_t *stats = screen->now->stats, *causes = json_object_get(stats, "causes");
	const double written = stats_real(stats, "user.bytes_written");
	const double programs = stats_real(stats, "ops.programs");
	const char *separator = ":";
	char text[TEXT_BYTES];

	if (written <= 0 || programs <= 0)
		return;
	const double per_page = stats_real(stats, "page_size") / written;

	snprintf(text, sizeof(text), "%.2f bytes programmed for each written so far",
		 programs * per_page);
	for (enum mafs_cause cause = MAFS_CAUSE_DATA; cause < MAFS_CAUSE_COUNT; cause++) {
		const char *name = trace_cause_name(cause);
		const double part = stats_real(json_object_get(causes, name), "programs");
		const size_t used = strlen(text);

		/* It would be printed as 0.00. */
		if (part * per_page < 0.005)
			continue;
		snprintf(text + used, sizeof(text) - used, "%s %s %.2f", separator, name,
			 part * per_page);
		separator = ",";
	}
	print_wrapped(screen, "Wear:", text);
}

static void print_count_headings(const struct screen *screen)
{
	fprintf(screen->out, " %9s %10s %8s", screen->live ? "READS/s" : "READS",
		screen->live ? "PROGRAMS/s" : "PROGRAMS", screen->live ? "ERASES/s" : "ERASES");
}

static struct row_counts counts_of(const json_t *now, const json_t *before)
{
	return (struct row_counts){ .row = now,
				    .bytes_written = growth(now, before, "bytes_written"),
				    .reads = growth(now, before, "reads"),
				    .programs = growth(now, before, "programs"),
				    .erases = growth(now, before, "erases") };
}

static void print_counts(const struct screen *screen, const struct row_counts *counts)
{
	fprintf(screen->out, " %9s %10s %8s", count_text(shown(screen, counts->reads)).text,
		count_text(shown(screen, counts->programs)).text,
		count_text(shown(screen, counts->erases)).text);
}

/* On the virtual clock the chips can be busy for longer than the interval really lasted. */
static double interval_us(const struct screen *screen)
{
	return fmax(screen->seconds * 1e6,
		    (double)growth(screen->now->stats, screen->before->stats, "model_us"));
}

/* Says how busy the busiest bus was in the interval, and whether that makes it the limit. */
static void print_bus(struct screen *screen)
{
	const json_t *stats = screen->now->stats, *buses = json_object_get(stats, "buses");
	const json_t *earlier = json_object_get(screen->before->stats, "buses");
	uint64_t busy_us = 0;
	char text[TEXT_BYTES];

	if (!stats_count(stats, "profile.bus_bytes_per_second"))
		return;
	for (size_t i = 0; i < json_array_size(buses); i++)
		busy_us = max_u64(busy_us, growth(json_array_get(buses, i),
						  json_array_get(earlier, i), "busy_us"));
	snprintf(text, sizeof(text), "%s%.0f%% busy",
		 json_array_size(buses) > 1 ? "the busiest is " : "",
		 100 * fmin((double)busy_us / interval_us(screen), 1));
	print_wrapped(screen, "Bus:", text);
	if (stats_bus_limits((double)busy_us, interval_us(screen)))
		print_wrapped(screen, "Limit:", stats_bus_limit_text(stats));
}

/* Prints a row for each chip, with a bar for the share of the interval in which it was busy. */
static void print_chips(struct screen *screen)
{
	const json_t *chips = json_object_get(screen->now->stats, "chips");
	const double span_us = interval_us(screen);

	end_line(screen);
	fprintf(screen->out, "%11s", "CHIP");
	print_count_headings(screen);
	fputs("  BUSY", screen->out);
	end_line(screen);
	for (size_t i = 0; i < json_array_size(chips); i++) {
		const json_t *now = json_array_get(chips, i);
		const json_t *before =
			json_array_get(json_object_get(screen->before->stats, "chips"), i);
		const struct row_counts counts = counts_of(now, before);
		const double busy = fmin((double)growth(now, before, "busy_us") / span_us, 1);

		fprintf(screen->out, "%11zu", i);
		print_counts(screen, &counts);
		fprintf(screen->out, "  %3.0f%% [", 100 * busy);
		for (long column = 0; column < BAR_COLUMNS; column++)
			fputc(column < lround(busy * BAR_COLUMNS) ? '#' : '.', screen->out);
		fputc(']', screen->out);
		end_line(screen);
	}
}

/*
 * Orders by programs, then bytes written, then reads. Rows that tie keep the daemon's order, so
 * that idle ones do not jump about.
 */
static int compare_rows(const void *left, const void *right)
{
	const struct row_counts *a = left, *b = right;

	if (a->programs != b->programs)
		return a->programs > b->programs ? -1 : 1;
	if (a->bytes_written != b->bytes_written)
		return a->bytes_written > b->bytes_written ? -1 : 1;
	if (a->reads != b->reads)
		return a->reads > b->reads ? -1 : 1;
	return a->rank < b->rank ? -1 : 1;
}

/*
 * Returns the rows' counts, the busiest first, in an array to free(). The lists of two samples
 * differ in order, so their rows are matched by name.
 */
static struct row_counts *rank(const json_t *rows, const json_t *earlier_rows)
{
	struct row_counts *ranked = calloc(json_array_size(rows) + 1, sizeof(*ranked));
	json_t *earlier = json_object(), *row;
	size_t i;

	json_array_foreach (earlier_rows, i, row)
		json_object_set(earlier, stats_string(row, "name"), row);
	for (i = 0; ranked && i < json_array_size(rows); i++) {
		row = json_array_get(rows, i);
		ranked[i] = counts_of(row, json_object_get(earlier, stats_string(row, "name")));
		ranked[i].rank = i;
	}
	if (ranked)
		qsort(ranked, i, sizeof(*ranked), compare_rows);
	json_decref(earlier);
	return ranked;
}

/* The counts may be rates, but the share of the wear is always of all programs since the mount. */
static void print_row(struct screen *screen, const struct row_counts *counts)
{
	const double all = stats_real(screen->now->trace, "ops.programs");

	fprintf(screen->out, "%11s", size_text(shown(screen, counts->bytes_written)).text);
	print_counts(screen, counts);
	fprintf(screen->out, " %10.0f%%  %s",
		100 * stats_real(counts->row, "programs") / fmax(all, 1),
		stats_string(counts->row, "name"));
	if (stats_count(counts->row, "pid"))
		fprintf(screen->out, " (pid %.0f)", stats_real(counts->row, "pid"));
	end_line(screen);
}

/* Prints the processes or the files in at most `lines`, or nothing if not even one row fits. */
static int print_list(struct screen *screen, const char *key, const char *heading, uint64_t lines)
{
	const json_t *rows = json_object_get(screen->now->trace, key);
	const uint64_t count = min_u64(json_array_size(rows), excess(lines, LIST_HEADING_LINES));

	if (!count)
		return 0;
	struct row_counts *ranked = rank(rows, json_object_get(screen->before->trace, key));

	if (!ranked)
		return -ENOMEM;
	end_line(screen);
	fprintf(screen->out, "%11s", screen->live ? "WRITTEN/s" : "WRITTEN");
	print_count_headings(screen);
	fprintf(screen->out, " %11s  %s", "WEAR SO FAR", heading);
	end_line(screen);
	for (size_t i = 0; i < count; i++)
		print_row(screen, &ranked[i]);
	free(ranked);
	return 0;
}

int top_screen_print(const char *dir, const struct top_sample *now, const struct top_sample *before,
		     unsigned lines, FILE *out)
{
	const struct top_sample nothing = { 0 };
	const uint64_t ns = before ? now->taken_ns - before->taken_ns
				   : stats_count(now->stats, "span_us") * NS_PER_US;
	struct screen screen = { .now = now,
				 .before = before ? before : &nothing,
				 .live = before != NULL,
				 .seconds = (double)max_u64(ns, 1) / 1e9,
				 .out = out };

	print_summary(&screen, dir);
	print_amplification(&screen);
	print_wrapped(&screen, "Lifetime:", stats_string(now->stats, "lifetime.text"));
	if (!json_is_true(json_object_get(now->trace, "running")))
		print_wrapped(&screen, "Tracing:",
			      "stopped, so processes and files are not counted; write 'start' to "
			      ".mafs/flashmon");
	print_bus(&screen);
	print_chips(&screen);
	/* Processes get half the lines that are left, but at least five, and files get the rest. */
	const uint64_t left = excess(lines, screen.lines);
	const int error = print_list(&screen, "processes", "PROCESS",
				     max_u64(divide_up(left, 2), min_u64(left, 5)));

	return error ? error : print_list(&screen, "files", "FILE", excess(lines, screen.lines));
}
