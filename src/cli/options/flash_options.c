#include "cli/options/flash_options.h"

#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "cli/options/profile.h"
#include "fuse/stats_json.h"
#include "nand/config.h"
#include "text/status.h"
#include "text/units.h"
#include "util/bytes.h"
#include "util/number.h"

enum { DEFAULT_CHIPS = 4, DEFAULT_SPARE_PERCENT = 2, MAX_SPARE_PERCENT = 50 };
#define DEFAULT_SIZE_BYTES (1024 * MIB)

static int take_u32(const struct args *args, const char *name, uint32_t least, uint32_t most,
		    uint32_t *value)
{
	uint64_t number = *value;
	const int status = args_number(args, name, least, most, &number);

	*value = (uint32_t)number;
	return status;
}

int flash_options_compress(const struct args *args, enum mafs_compress *compress)
{
	unsigned index = 0;
	const int status = args_choice(args, "compress", compress_names, &index);

	*compress =
		args_given(args, "compress") ? MAFS_COMPRESS_NONE + index : MAFS_COMPRESS_DEFAULT;
#ifndef MAFS_WITH_LZO
	if (*compress == MAFS_COMPRESS_LZO || *compress == MAFS_COMPRESS_FAVOR_LZO)
		return cli_usage("this mafs was built without LZO; choose from none, zlib, zstd");
#endif
	return status;
}

/* --paired-pages and --endurance change whichever profile is chosen, so they come after --flash. */
static int take_profile(const struct args *args, struct mafs_profile *profile,
			uint64_t *capacity_bytes)
{
	const char *name = args_text(args, "flash");
	struct datasheet sheet = { .profile = *profile };
	struct mafs_message why;

	if (name && profile_load(name, &sheet, &why))
		return cli_usage("%s", why.text);
	*profile = sheet.profile;
	*capacity_bytes = sheet.capacity_bytes;
	profile->paired_pages |= args_given(args, "paired-pages");
	return take_u32(args, "endurance", 1, UINT32_MAX, &profile->endurance);
}

/*
 * This and take_layout() change only the fields whose options were given. So they serve both to
 * fill in defaults and to compare a command line with an existing image.
 */
static int take_chips(const struct args *args, struct mafs_sim_config *sim,
		      uint64_t *capacity_bytes)
{
	int status = take_u32(args, "devices", 1, MAFS_MAX_CHIPS, &sim->chips);

	if (!status)
		status = take_u32(args, "channels", 1, MAFS_MAX_CHIPS, &sim->channels);
	if (!status)
		status = take_profile(args, &sim->profile, capacity_bytes);
	if (!status)
		status = args_real(args, "bad-blocks", 0, SIM_MAX_BAD_BLOCK_PERCENT,
				   &sim->bad_block_percent);
	if (!status)
		status = args_real(args, "bit-errors", 0, SIM_MAX_BIT_ERROR_RATE,
				   &sim->bit_error_rate);
	return status ? status : args_number(args, "seed", 0, UINT64_MAX, &sim->seed);
}

static int take_layout(const struct args *args, struct mafs_format_options *format)
{
	unsigned scheme = format->scheme;
	double spare = format->spare_percent;
	int status = args_choice(args, "scheme", scheme_names, &scheme);

	if (!status)
		status = take_u32(args, "parity", 0, 1, &format->parity);
	if (!status)
		status = args_real(args, "spare", 0, MAX_SPARE_PERCENT, &spare);
	format->scheme = scheme;
	format->spare_percent = (uint32_t)spare;
	if (!status && spare > format->spare_percent)
		return cli_usage("--spare cannot be '%s'; give a whole percentage",
				 args_text(args, "spare"));
	return status;
}

/*
 * Sets the blocks of each chip from --size, or else from `bytes`. It rounds down to whole blocks.
 */
static int take_size(const struct args *args, uint64_t bytes, struct mafs_sim_config *sim)
{
	const uint64_t most_bytes = sim_most_bytes(&sim->profile);
	const int status = args_size(args, "size", &bytes);

	if (!status && bytes > most_bytes)
		return cli_usage("%s%s is more than mafs can address; give %sat most %" PRIu64 "M",
				 args_given(args, "size") ? "--size " : "", size_text(bytes).text,
				 args_given(args, "size") ? "" : "--size, ", most_bytes / MIB);
	sim->blocks =
		(uint32_t)(bytes / sim->chips / sim->profile.page_bytes / sim->profile.block_pages);
	return status;
}

/* `run` parses the options once for each row, and one warning is enough. */
static void warn_of_free_bus(const struct mafs_sim_config *sim)
{
	static bool warned;

	if (warned || sim->profile.bus_bytes_per_second || !sim_shares_channels(sim))
		return;
	warned = true;
	cli_warn("%s has no bus cost, so --channels changes no time; choose a profile with a "
		 "bus_rate",
		 sim->profile.name);
}

/* The chips come before the size, because the number of blocks depends on their geometry. */
int flash_options_parse(const struct args *args, struct flash_options *options)
{
	struct mafs_message why;

	*options = (struct flash_options){
		.sim = { .profile = *mafs_preset_named("slc"), .chips = DEFAULT_CHIPS, .seed = 1 },
		.format = { .spare_percent = DEFAULT_SPARE_PERCENT,
			    .root_uid = getuid(),
			    .root_gid = getgid() },
	};
	uint64_t capacity_bytes = 0;
	int status = take_chips(args, &options->sim, &capacity_bytes);

	if (capacity_bytes && !args_given(args, "devices"))
		options->sim.chips = 1;
	if (!status && mafs_profile_check(&options->sim.profile, &why))
		status = cli_usage("%s", why.text);
	if (!status)
		status = take_size(args,
				   capacity_bytes ? capacity_bytes * options->sim.chips
						  : DEFAULT_SIZE_BYTES,
				   &options->sim);
	if (!status)
		status = take_layout(args, &options->format);
	if (!status)
		status = flash_options_compress(args, &options->format.compress);
	if (!status && options->format.parity >= options->sim.chips)
		status = cli_usage("--parity 1 needs two chips or more; raise --devices");
	if (!status)
		warn_of_free_bus(&options->sim);
	return status;
}

void flash_options_derive_uuid(struct mafs_format_options *format, uint64_t seed)
{
	struct writer uuid = writer_over(format->uuid, sizeof(format->uuid));

	write_u64(&uuid, random_next(&seed));
	write_u64(&uuid, random_next(&seed));
}

int flash_options_refuse_simulated(const struct args *args, const char *name)
{
	static const char *const simulated[] = { "flash",     "size", "bad-blocks", "bit-errors",
						 "endurance", "seed", "channels" };

	for (size_t i = 0; i < COUNT_OF(simulated); i++)
		if (args_given(args, simulated[i]))
			return cli_usage(
				"--%s describes simulated chips, and %s is real; leave it out",
				simulated[i], name);
	return STATUS_OK;
}

/* Ignores the name, and the fields that options of their own can change. */
static bool same_datasheet(const struct mafs_profile *a, const struct mafs_profile *b)
{
	return a->page_bytes == b->page_bytes && a->oob_bytes == b->oob_bytes &&
	       a->block_pages == b->block_pages && a->read_ns == b->read_ns &&
	       a->program_ns == b->program_ns && a->erase_ns == b->erase_ns &&
	       a->upper_read_ns == b->upper_read_ns && a->upper_program_ns == b->upper_program_ns &&
	       a->ecc_ns == b->ecc_ns && a->bus_bytes_per_second == b->bus_bytes_per_second &&
	       a->ecc_bits == b->ecc_bits && sim_ecc(a).data_bytes == sim_ecc(b).data_bytes;
}

/* Refuses the first option that was given and has another value than the image was made with. */
static int compare(const struct args *args, const char *name, const struct flash_options *made,
		   const struct flash_options *asked)
{
	const struct mafs_sim_config *was = &made->sim, *now = &asked->sim;
	const struct {
		const char *option;
		bool agrees;
	} checks[] = {
		{ "devices", was->chips == now->chips },
		{ "channels", sim_channels(was) == sim_channels(now) },
		{ "flash", same_datasheet(&was->profile, &now->profile) },
		{ "size", was->blocks == now->blocks },
		{ "scheme", made->format.scheme == asked->format.scheme },
		{ "parity", made->format.parity == asked->format.parity },
		{ "spare", made->format.spare_percent == asked->format.spare_percent },
		{ "bad-blocks", was->bad_block_percent == now->bad_block_percent },
		{ "bit-errors", was->bit_error_rate == now->bit_error_rate },
		{ "paired-pages", was->profile.paired_pages == now->profile.paired_pages },
		{ "endurance", was->profile.endurance == now->profile.endurance },
		{ "seed", was->seed == now->seed },
	};

	for (size_t i = 0; i < COUNT_OF(checks); i++) {
		const char *value = args_text(args, checks[i].option);

		if (value && !checks[i].agrees)
			return cli_usage("%s was not made with --%s%s%s; leave it out, since the "
					 "image remembers its own",
					 name, checks[i].option, *value ? " " : "", value);
	}
	return STATUS_OK;
}

int flash_options_agree(const struct args *args, const char *name,
			const struct mafs_sim_config *sim, const struct mafs_stats *stats)
{
	struct flash_options made = { .sim.chips = stats->chips,
				      .format = { .scheme = stats->scheme,
						  .parity = stats->parity,
						  .spare_percent = stats->spare_percent } };

	if (sim)
		made.sim = *sim;
	else /* The volume remembers this, and real chips cannot say. */
		made.sim.profile.paired_pages = args_given(args, "paired-pages");
	/* The options are applied to a copy of what is there, so "1G" and "1024M" compare equal. */
	struct flash_options asked = made;
	uint64_t capacity_bytes = 0; /* only a default, which --size may have overridden */
	int status = sim ? STATUS_OK : flash_options_refuse_simulated(args, name);

	if (!status)
		status = take_chips(args, &asked.sim, &capacity_bytes);
	if (!status && args_given(args, "size"))
		status = take_size(args, 0, &asked.sim);
	if (!status)
		status = take_layout(args, &asked.format);
	return status ? status : compare(args, name, &made, &asked);
}
