#include "trace/model.h"

#include <math.h>

#include "util/number.h"

enum { BISECTIONS = 64 };

/*
 * Equation 6 is the root below 1 of v = exp((v - 1) / fill). With e = 1 - v that is
 * e = -expm1(-e / fill), whose sides cross once in (0, 1]. Bisection stays accurate near a full
 * device, where Lambert's W has its branch point.
 */
static double solve_efficiency(double fill)
{
	double low = 0, high = 1;

	for (int i = 0; fill > 0 && i < BISECTIONS; i++) {
		const double middle = (low + high) / 2;

		if (middle < -expm1(-middle / fill))
			low = middle;
		else
			high = middle;
	}
	return high;
}

struct model_point model_at(double fill, double load_time, double store_time)
{
	const double efficiency = solve_efficiency(fill), live = 1 - efficiency;

	return (struct model_point){
		.live_share = live,
		.efficiency = efficiency,
		.amplification = 1 / efficiency,
		.throughput = store_time * efficiency / (store_time + load_time * live),
	};
}

double model_transfer_ns(const struct mafs_profile *profile)
{
	if (!profile->bus_bytes_per_second)
		return 0;
	return 1e9 * (profile->page_bytes + profile->oob_bytes) /
	       (double)profile->bus_bytes_per_second;
}

double model_bus_row_ns(const struct mafs_sim_config *config)
{
	const uint64_t sharers = config->channels ? divide_up(config->chips, config->channels) : 1;

	return (double)sharers * model_transfer_ns(&config->profile);
}

/* Half of a block's pages are upper ones. */
static double mean_ns(uint64_t lower_ns, uint64_t upper_ns)
{
	return (double)(lower_ns + max_u64(lower_ns, upper_ns)) / 2;
}

double model_load_ns(const struct mafs_profile *profile)
{
	return mean_ns(profile->read_ns, profile->upper_read_ns) + model_transfer_ns(profile) +
	       (double)profile->ecc_ns;
}

double model_store_ns(const struct mafs_profile *profile, bool with_erase)
{
	const double erase_ns = with_erase ? (double)profile->erase_ns / profile->block_pages : 0;

	return mean_ns(profile->program_ns, profile->upper_program_ns) +
	       model_transfer_ns(profile) + erase_ns;
}

double model_mb_per_s(const struct mafs_sim_config *config, uint32_t parity, double fill,
		      bool with_erase)
{
	const struct mafs_profile *profile = &config->profile;
	const double store_ns = model_store_ns(profile, with_erase);
	const struct model_point point = model_at(fill, model_load_ns(profile), store_ns);
	/* For each page that is programmed, the bus also carries the cleaner's share of a read. */
	const double bus_ns =
		model_bus_row_ns(config) * (1 + point.live_share) * point.amplification;

	return 1e3 * (config->chips - parity) * profile->page_bytes /
	       fmax(store_ns / point.throughput, bus_ns);
}
