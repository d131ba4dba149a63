/*
 * A file is decoded to UTF-8, folded to plain ASCII (profile_text.h) and split into keys and values
 * by inih. Each value is read with its unit (profile_value.h), and the library checks the result.
 */
#include "cli/options/profile.h"

#include <errno.h>
#include <ini.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "cli/options/profile_text.h"
#include "cli/options/profile_value.h"
#include "nand/config.h"
#include "text/decoder.h"
#include "text/word_list.h"
#include "util/message.h"
#include "util/number.h"
#include "util/path_message.h"

enum { MOST_FILE_BYTES = 64 * 1024, LINE_BYTES = 200 };

/* assemble() checks them in this order, so each may depend only on those before it. */
enum profile_key {
	PAGE_SIZE,
	OOB_SIZE,
	PAGES_PER_BLOCK,
	READ_TIME,
	PROGRAM_TIME,
	ERASE_TIME,
	ECC_BITS,
	ENDURANCE,
	FIRST_OPTIONAL,
	BUS_RATE = FIRST_OPTIONAL,
	BUS_WIDTH,
	CAPACITY,
	UPPER_READ_TIME,
	UPPER_PROGRAM_TIME,
	ECC_TIME,
	PAIRED_PAGES,
	NAME,
	KEY_COUNT,
};

/* Each key's name, the name that datasheets use for it if any, and a value to show in messages. */
static const struct {
	const char *name, *datasheet_name, *example;
	enum quantity quantity;
} keys[KEY_COUNT] = {
	[PAGE_SIZE] = { "page_size", NULL, "2 KiB", QUANTITY_SIZE },
	[OOB_SIZE] = { "oob_size", "spare_size", "64 B", QUANTITY_SIZE },
	[PAGES_PER_BLOCK] = { "pages_per_block", NULL, "64", QUANTITY_PAGES },
	[READ_TIME] = { "read_time", "tr", "25 us", QUANTITY_TIME },
	[PROGRAM_TIME] = { "program_time", "tprog", "200 us", QUANTITY_TIME },
	[ERASE_TIME] = { "erase_time", "tbers", "1.5 ms", QUANTITY_TIME },
	[ECC_BITS] = { "ecc_bits", NULL, "4", QUANTITY_BITS },
	[ENDURANCE] = { "endurance", NULL, "100000", QUANTITY_CYCLES },
	[BUS_RATE] = { "bus_rate", "trc", "40 MB/s", QUANTITY_RATE },
	[BUS_WIDTH] = { "bus_width", NULL, "8", QUANTITY_LINES },
	[CAPACITY] = { "capacity", "density", "2 Gbit", QUANTITY_CAPACITY },
	[UPPER_READ_TIME] = { "upper_read_time", NULL, "65 us", QUANTITY_TIME },
	[UPPER_PROGRAM_TIME] = { "upper_program_time", NULL, "2.3 ms", QUANTITY_TIME },
	[ECC_TIME] = { "ecc_time", "tecc", "20 us", QUANTITY_TIME },
	[PAIRED_PAGES] = { "paired_pages", NULL, "no", QUANTITY_SWITCH },
	[NAME] = { .name = "name" },
};

struct profile_parse {
	const char *path;
	const char *rest; /* of the folded text */
	int line, error_line;
	int lines[KEY_COUNT]; /* where each key was given, or 0 */
	uint64_t values[KEY_COUNT];
	uint32_t ecc_sector_bytes;
	struct bus_speed bus;
	char name[MAFS_PROFILE_NAME_BYTES];
	struct mafs_message *why;
};

/*
 * Records an error at the present line, which ends the parse. Returns 0, inih's value for failure.
 */
static int reject(struct profile_parse *parse, const struct mafs_message *reason)
{
	path_message(parse->why, 0, parse->path, ":%d: %s", parse->line, reason->text);
	parse->error_line = parse->line;
	return 0;
}

/*
 * inih's reader. It hands over a line without its comment, and without its indent, since inih would
 * take an indented line to continue the value before it.
 */
static char *next_line(char *line, int capacity, void *context)
{
	struct profile_parse *parse = context;
	const char *start = parse->rest + strspn(parse->rest, " ");
	const char *end = strchrnul(start, '\n');
	size_t length = strcspn(start, "#;\n");

	if (!*parse->rest || parse->error_line)
		return NULL;
	parse->line++;
	parse->rest = *end ? end + 1 : end;
	while (length && start[length - 1] == ' ')
		length--;
	if (length + 1 >= min_u64((uint64_t)capacity, LINE_BYTES)) {
		reject(parse, &(struct mafs_message){
				      "the line is too long: give one key = value a line" });
		return NULL;
	}
	snprintf(line, (size_t)capacity, "%.*s\n", (int)length, start);
	return line;
}

/* Ignores separators, so that "page_size", "page size", "page-size" and "pagesize" are one key. */
static bool same_key(const char *text, const char *name)
{
	for (;; text++, name++) {
		text += strspn(text, " _-");
		name += strspn(name, "_");
		if (*text != *name || !*text)
			return *text == *name;
	}
}

/* Returns KEY_COUNT if there is no such key. */
static enum profile_key find_key(const char *text)
{
	enum profile_key key = 0;

	while (key < KEY_COUNT && !same_key(text, keys[key].name) &&
	       !(keys[key].datasheet_name && same_key(text, keys[key].datasheet_name)))
		key++;
	return key;
}

/* A message has room only for the keys that every profile needs. */
static int unknown_key(const char *text, struct mafs_message *reason)
{
	struct word_list names = { .separator = " " };

	for (size_t i = 0; i < FIRST_OPTIONAL; i++)
		word_list_add(&names, keys[i].name);
	return message_set(reason, -EINVAL,
			   "unknown key '%.24s'; use %s, or see docs/manual/profiles.md", text,
			   names.text);
}

/* Reads one key's value into `parse`. Only a time or a capacity may need more than 32 bits. */
static int take_value(struct profile_parse *parse, enum profile_key key, const char *text,
		      struct mafs_message *reason)
{
	const char *fault;

	if (key == NAME) {
		if (!*text || strlen(text) >= sizeof(parse->name) || strchr(text, '?'))
			return message_set(
				reason, -EINVAL,
				"the name must have 1 to %d ASCII characters, and no '?'",
				MAFS_PROFILE_NAME_BYTES - 1);
		snprintf(parse->name, sizeof(parse->name), "%s", text);
		return 0;
	}
	if (key == ECC_BITS)
		fault = profile_value_read_ecc(text, &parse->values[key], &parse->ecc_sector_bytes);
	else if (key == BUS_RATE)
		fault = profile_value_read_bus(text, &parse->bus);
	else
		fault = profile_value_read(text, keys[key].quantity, &parse->values[key]);
	if (!fault && keys[key].quantity != QUANTITY_TIME && key != CAPACITY &&
	    parse->values[key] > UINT32_MAX)
		fault = "is too large";
	if (fault)
		return message_set(reason, -EINVAL, "%s '%.24s' %s (example: %s)", keys[key].name,
				   text, fault, keys[key].example);
	return 0;
}

/* inih's handler for one "key = value". Sections are allowed, but mean nothing. */
static int take_pair(void *context, const char *section, const char *name, const char *value)
{
	struct profile_parse *parse = context;
	const enum profile_key key = find_key(name);
	const size_t length = strlen(value);
	const bool quoted = length >= 2 && value[0] == '"' && value[length - 1] == '"';
	struct mafs_message reason;
	char text[LINE_BYTES];
	int error;

	(void)section;
	snprintf(text, sizeof(text), "%.*s", (int)length - 2 * quoted, value + quoted);
	if (key == KEY_COUNT)
		error = unknown_key(name, &reason);
	else if (parse->lines[key])
		error = message_set(&reason, -EINVAL, "%s was given on line %d already: keep one",
				    keys[key].name, parse->lines[key]);
	else
		error = take_value(parse, key, text, &reason);
	if (error)
		return reject(parse, &reason);
	parse->lines[key] = parse->line;
	return 1;
}

static struct mafs_profile profile_of(const uint64_t *values, uint32_t ecc_sector_bytes)
{
	return (struct mafs_profile){
		.page_bytes = (uint32_t)values[PAGE_SIZE],
		.oob_bytes = (uint32_t)values[OOB_SIZE],
		.block_pages = (uint32_t)values[PAGES_PER_BLOCK],
		.read_ns = values[READ_TIME],
		.program_ns = values[PROGRAM_TIME],
		.erase_ns = values[ERASE_TIME],
		.bus_bytes_per_second = values[BUS_RATE],
		.ecc_bits = (uint32_t)values[ECC_BITS],
		.ecc_sector_bytes = ecc_sector_bytes,
		.upper_read_ns = values[UPPER_READ_TIME],
		.upper_program_ns = values[UPPER_PROGRAM_TIME],
		.ecc_ns = values[ECC_TIME],
		.endurance = (uint32_t)values[ENDURANCE],
		.paired_pages = values[PAIRED_PAGES] != 0,
	};
}

/*
 * Makes the profile, and finds the line to blame if the library refuses it. It starts from harmless
 * values, puts in the user's one by one, and checks after each.
 */
static int assemble(const struct profile_parse *parse, struct mafs_profile *profile)
{
	uint64_t values[KEY_COUNT] = {
		[OOB_SIZE] = MAFS_MIN_PAGE_BYTES / 2,
		[PAGES_PER_BLOCK] = MAFS_MIN_BLOCK_PAGES,
		[READ_TIME] = 1,
		[PROGRAM_TIME] = 1,
		[ERASE_TIME] = 1,
		[ECC_BITS] = 1,
		[ENDURANCE] = 1,
	};
	struct mafs_message reason;
	struct mafs_profile made;

	for (enum profile_key key = 0; key < KEY_COUNT; key++) {
		if (key < FIRST_OPTIONAL && !parse->lines[key])
			return path_message(
				parse->why, -EINVAL, parse->path,
				":%d: the file ends without %s: add a line such as '%s = %s'",
				parse->line ? parse->line : 1, keys[key].name, keys[key].name,
				keys[key].example);
		values[key] = parse->values[key];
		made = profile_of(values, parse->ecc_sector_bytes);
		if (!mafs_profile_check(&made, NULL))
			continue;
		/*
		 * If the OOB is too small even for one bit, the message should name what the user's
		 * ECC needs.
		 */
		if (key == OOB_SIZE && parse->values[ECC_BITS]) /* too few even for one bit */
			made.ecc_bits = (uint32_t)parse->values[ECC_BITS];
		mafs_profile_check(&made, &reason);
		return path_message(parse->why, -EINVAL, parse->path, ":%d: %s", parse->lines[key],
				    reason.text);
	}
	memcpy(made.name, parse->name, sizeof(made.name));
	*profile = made;
	return 0;
}

/* Turns a speed in transfers into bytes. No width is assumed, since SPI chips offer several. */
static int settle_bus_rate(struct profile_parse *parse)
{
	const uint64_t transfers = parse->bus.transfers_per_second;

	if (transfers && !parse->lines[BUS_WIDTH])
		return path_message(parse->why, -EINVAL, parse->path,
				    ":%d: this bus_rate needs the number of data lines: add a line "
				    "such as 'bus_width = 8'",
				    parse->lines[BUS_RATE]);
	if (!transfers && parse->lines[BUS_WIDTH])
		return path_message(parse->why, -EINVAL, parse->path,
				    ":%d: bus_width needs a bus_rate in MT/s, MHz or ns: give one, "
				    "or leave the width out",
				    parse->lines[BUS_WIDTH]);
	parse->values[BUS_RATE] =
		transfers ? transfers * parse->values[BUS_WIDTH] / 8 : parse->bus.bytes_per_second;
	return 0;
}

static int check_capacity(const struct profile_parse *parse, const struct mafs_profile *profile)
{
	const uint64_t bytes = parse->values[CAPACITY], most_bytes = sim_most_bytes(profile);

	if (!parse->lines[CAPACITY] ||
	    (bytes >= (uint64_t)profile->page_bytes * profile->block_pages && bytes <= most_bytes))
		return 0;
	return path_message(parse->why, -EINVAL, parse->path,
			    ":%d: the capacity must be from one block to %" PRIu64
			    " GiB: check its unit",
			    parse->lines[CAPACITY], most_bytes / MIB / KIB);
}

/* A profile with no name is named after its file: "boards/My-Chip.ini" becomes "my-chip". */
static void name_after_file(struct profile_parse *parse)
{
	const char *slash = strrchr(parse->path, '/'), *base = slash ? slash + 1 : parse->path;
	const char *dot = strrchr(base, '.');
	const size_t length = dot && dot != base ? (size_t)(dot - base) : strlen(base);

	snprintf(parse->name, sizeof(parse->name), "%.*s", (int)length, base);
	profile_text_fold(parse->name);
	for (char *at = parse->name; (at = strchr(at, '\n'));)
		*at = ' ';
}

static int parse_text(const char *path, const char *text, struct datasheet *sheet,
		      struct mafs_message *why)
{
	struct profile_parse parse = { .path = path, .rest = text, .why = why };
	const int first_bad_line = ini_parse_stream(next_line, &parse, take_pair, &parse);

	/* inih goes on after a line that it cannot parse, and that error comes before ours. */
	if (first_bad_line && first_bad_line != parse.error_line)
		return path_message(why, -EINVAL, path,
				    ":%d: expected key = value, a [section], or a comment that "
				    "begins with ; or #",
				    first_bad_line);
	if (parse.error_line)
		return -EINVAL;
	if (!parse.lines[NAME])
		name_after_file(&parse);
	struct datasheet made = { .capacity_bytes = parse.values[CAPACITY] };
	int error = settle_bus_rate(&parse);

	if (!error)
		error = assemble(&parse, &made.profile);
	if (!error)
		error = check_capacity(&parse, &made.profile);
	if (!error)
		*sheet = made;
	return error;
}

/* The name may be a mistyped preset as well as a missing file, so the message lists the presets. */
static int unreadable(const char *path, int error, struct mafs_message *why)
{
	struct word_list presets = { .separator = ", " };

	for (size_t i = 0; mafs_preset(i); i++)
		word_list_add(&presets, mafs_preset(i)->name);
	return path_message(
		why, error, path, ": %s; use %s, a part from 'mafs profiles', or an INI file",
		error == -ENOENT ? "unknown flash type, and no such file" : strerror(-error),
		presets.text);
}

/* Turns the file's bytes into folded text. Fails if they hold a NUL or half a UTF-16 character. */
static bool decode(const uint8_t *data, size_t bytes, char *text)
{
	struct decoder decoder = { 0 };
	size_t length = decoder_feed(&decoder, data, bytes, text);

	length += decoder_feed(&decoder, NULL, 0, text + length);
	text[length] = '\0';
	if (decoder.has_half || strlen(text) != length)
		return false;
	profile_text_fold(text);
	return true;
}

static int load_file(const char *path, FILE *file, struct datasheet *sheet,
		     struct mafs_message *why)
{
	struct {
		uint8_t data[MOST_FILE_BYTES + 1];
		char text[DECODER_ROOM(MOST_FILE_BYTES) + 1];
	} *buffers = malloc(sizeof(*buffers));
	size_t bytes;
	int error;

	if (!buffers)
		return unreadable(path, -ENOMEM, why);
	/* The buffer has one byte more than is allowed, so that a file that is too large shows. */
	bytes = fread(buffers->data, 1, sizeof(buffers->data), file);
	if (ferror(file))
		error = unreadable(path, -errno, why);
	else if (bytes > MOST_FILE_BYTES || !decode(buffers->data, bytes, buffers->text))
		error = path_message(why, -EINVAL, path,
				     " is not a chip profile: that is at most 64 KiB of text, in "
				     "UTF-8 or UTF-16");
	else
		error = parse_text(path, buffers->text, sheet, why);
	free(buffers);
	return error;
}

const struct part *profile_find_part(const char *name)
{
	const struct part *part = parts;

	while (part->name && strcasecmp(part->name, name) != 0)
		part++;
	return part->name ? part : NULL;
}

int profile_load_part(const struct part *part, struct datasheet *sheet, struct mafs_message *why)
{
	char *text = strdup(part->text);

	if (!text)
		return unreadable(part->name, -ENOMEM, why);
	profile_text_fold(text);
	const int error = parse_text(part->name, text, sheet, why);

	free(text);
	return error;
}

/*
 * A preset wins over a file of the same name, which can still be given as "./slc". A file wins over
 * a part, so that a release with more parts does not change what a user's command means.
 */
int profile_load(const char *name_or_path, struct datasheet *sheet, struct mafs_message *why)
{
	const struct mafs_profile *preset = mafs_preset_named(name_or_path);
	const struct part *part = profile_find_part(name_or_path);
	struct stat status;
	FILE *file;
	int error;

	if (preset) {
		*sheet = (struct datasheet){ .profile = *preset };
		return 0;
	}
	if (part && (stat(name_or_path, &status) || S_ISDIR(status.st_mode)))
		return profile_load_part(part, sheet, why);
	file = fopen(name_or_path, "rbe");
	if (!file)
		return unreadable(name_or_path, -errno, why);
	error = load_file(name_or_path, file, sheet, why);
	fclose(file);
	return error;
}
