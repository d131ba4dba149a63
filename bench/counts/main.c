/* mafs-counts: measures rows through the library, and shows the cause of each operation. */
#include "counts/rows.h"
#include "counts/targets.h"

#include "util/clock.h"
#include "util/number.h"

#include <errno.h>
#include <getopt.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { EXIT_USAGE = 2, EXIT_SKIPPED = 77 };

static const char usage[] =
	"usage: mafs-counts [OPTION...] [GROUP|ROW...]   by default, the group \"counts\"\n"
	"       mafs-counts [OPTION...] --value ROW      only the figure\n"
	"       mafs-counts --judge ROW -- FIGURE [LIMIT]\n"
	"                                                ok or MISS, if the row has a target\n"
	"       mafs-counts --datasheet TYPE             page bytes, block pages and latencies in "
	"us\n"
	"options: --devices N, --flash TYPE, --size MIB, --cache KIB, --spare PCT, "
	"--paired-pages,\n"
	"         --cuts N\n"
	"example: mafs-counts --devices 4 logger randwrite/80\n";

static const char *const cause_names[MAFS_CAUSE_COUNT] = {
	"data",      "journal", "index",   "cleaning", "wear levelling",
	"scrubbing", "parity",  "padding", "recovery",
};

static void print_counts(const char *label, struct mafs_counts counts)
{
	if (counts.reads || counts.programs || counts.erases)
		printf("    %-15s %8" PRIu64 " reads %8" PRIu64 " programs %6" PRIu64 " erases\n",
		       label, counts.reads, counts.programs, counts.erases);
}

static void print_cost(const struct cost *cost)
{
	for (size_t cause = 0; cause < MAFS_CAUSE_COUNT; cause++)
		print_counts(cause_names[cause], cost->by_cause[cause]);
	print_counts("all", cost->total);
	if (cost->model_ns)
		printf("    %" PRIu64 " ms of flash time, %" PRIu64 " transactions, %" PRIu64
		       " checkpoints, %" PRIu64 " segments cleaned\n",
		       cost->model_ns / NS_PER_MS, cost->transactions, cost->checkpoints,
		       cost->cleaned_segments);
}

/* Returns whether the row holds, or was skipped. */
static bool show_row(const char *row, const struct target *target,
		     const struct row_settings *settings)
{
	const uint64_t start_ns = clock_now_ns();
	struct measurement result;
	const int error = row_measure(row, settings, &result);

	if (error) {
		printf("%s: %s: %s\n", row, error == -ENOPKG ? "skipped" : "FAILED",
		       result.note.text);
		return error == -ENOPKG;
	}
	const bool holds = !target || target_holds(target, result.value);

	printf("%s: %.7g, target %s%s (%.1f s)\n", row, result.value, target ? target->text : "-",
	       holds ? "" : ", MISS", (double)(clock_now_ns() - start_ns) / 1e9);
	print_cost(&result.cost);
	if (*result.note.text)
		printf("    %s\n", result.note.text);
	return holds;
}

static bool is_chosen(const struct target *target, const char *name)
{
	const size_t length = strlen(name);

	return strcmp(target->group, name) == 0 ||
	       (strncmp(target->row, name, length) == 0 &&
		(target->row[length] == '\0' || target->row[length] == '/'));
}

/* A name that targets.tsv lacks, such as randwrite/65, is measured with no target. */
static bool show_rows(const struct targets *targets, const char *name,
		      const struct row_settings *settings)
{
	bool found = false, hold = true;

	for (size_t i = 0; i < targets->count; i++) {
		const struct target *target = &targets->items[i];

		if (is_chosen(target, name) && row_is_known(target->row)) {
			found = true;
			hold = show_row(target->row, target, settings) && hold;
		}
	}
	return found ? hold : show_row(name, NULL, settings);
}

static bool read_targets(struct targets *targets)
{
	const int error = targets_read(BENCH_TARGETS_FILE, targets);

	if (error)
		fprintf(stderr, "mafs-counts: %s: %s\n", BENCH_TARGETS_FILE, strerror(-error));
	return !error;
}

/* Judges a figure that bench/run measured. A limit given here replaces the one in targets.tsv. */
static int print_verdict(const char *row, int count, char **numbers)
{
	struct targets targets;
	double value;

	if (!read_targets(&targets))
		return EXIT_FAILURE;
	const struct target *found = targets_find(&targets, row);

	if (!found) {
		fprintf(stderr, "mafs-counts: %s: no such row\n", row);
		return EXIT_USAGE;
	}
	struct target target = *found;

	if (count < 1 || count > 2 || !targets_parse_number(numbers[0], "", &value) ||
	    (count == 2 && !targets_parse_number(numbers[1], "", &target.limit))) {
		fprintf(stderr, "mafs-counts: %s: give a figure, and perhaps a limit\n", row);
		return EXIT_USAGE;
	}
	if (target_is_set(&target))
		puts(target_holds(&target, value) ? "ok" : "MISS");
	return EXIT_SUCCESS;
}

static int show_named(int count, char **names, const struct row_settings *settings)
{
	struct targets targets;

	if (!read_targets(&targets))
		return EXIT_FAILURE;
	bool hold = count || show_rows(&targets, "counts", settings);

	for (int i = 0; i < count; i++)
		hold = show_rows(&targets, names[i], settings) && hold;
	return hold ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int print_value(const char *row, const struct row_settings *settings)
{
	struct measurement result;
	const int error = row_measure(row, settings, &result);

	if (error) {
		fprintf(stderr, "mafs-counts: %s: %s\n", row, result.note.text);
		return error == -ENOPKG ? EXIT_SKIPPED : EXIT_FAILURE;
	}
	printf("%.10g\n", result.value);
	return EXIT_SUCCESS;
}

static int print_datasheet(const struct mafs_profile *profile)
{
	printf("%" PRIu32 " %" PRIu32 " %g %g %g\n", profile->page_bytes, profile->block_pages,
	       (double)profile->read_ns / 1e3, (double)profile->program_ns / 1e3,
	       (double)profile->erase_ns / 1e3);
	return EXIT_SUCCESS;
}

static bool set_number(int option, const char *text, struct row_settings *settings)
{
	char *end;
	const unsigned long long number = strtoull(text, &end, 10);

	if (option == 'd')
		settings->options.chips = (uint32_t)number;
	else if (option == 's')
		settings->options.raw_bytes = number * MIB;
	else if (option == 'c')
		settings->options.cache_bytes = number * KIB;
	else if (option == 'r')
		settings->options.spare_percent = (uint32_t)number;
	else
		settings->cuts = (uint32_t)number;
	return end != text && !*end && number <= UINT32_MAX;
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "devices", required_argument, NULL, 'd' },
		{ "flash", required_argument, NULL, 'f' },
		{ "size", required_argument, NULL, 's' },
		{ "cache", required_argument, NULL, 'c' },
		{ "spare", required_argument, NULL, 'r' },
		{ "paired-pages", no_argument, NULL, 'p' },
		{ "cuts", required_argument, NULL, 'n' },
		{ "value", required_argument, NULL, 'v' },
		{ "judge", required_argument, NULL, 'j' },
		{ "datasheet", required_argument, NULL, 't' },
		{ "help", no_argument, NULL, 'h' },
		{ 0 },
	};
	struct row_settings settings = row_usual_settings();
	const char *single = NULL, *judged = NULL;

	setvbuf(stdout, NULL, _IOLBF, 0);
	for (int option; (option = getopt_long(argc, argv, "", options, NULL)) != -1;) {
		if (option == 't' && mafs_preset_named(optarg))
			return print_datasheet(mafs_preset_named(optarg));
		if (option == 'f' && mafs_preset_named(optarg)) {
			settings.options.flash = optarg;
		} else if (option == 'p') {
			settings.options.paired_pages = true;
		} else if (option == 'v') {
			single = optarg;
		} else if (option == 'j') {
			judged = optarg;
		} else if (!strchr("dscrn", option) || !set_number(option, optarg, &settings)) {
			fputs(usage, option == 'h' ? stdout : stderr);
			return option == 'h' ? EXIT_SUCCESS : EXIT_USAGE;
		}
	}
	if (judged)
		return print_verdict(judged, argc - optind, argv + optind);
	return single ? print_value(single, &settings)
		      : show_named(argc - optind, argv + optind, &settings);
}
