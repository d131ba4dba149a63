/*
 * The throughput of any copy-on-write store under uniform random page writes, once its cleaner is
 * in steady state: equations 6 to 8 of "Making Sense of Flash File System Performances". It leaves
 * out all metadata.
 */
#ifndef MAFS_TRACE_MODEL_H
#define MAFS_TRACE_MODEL_H

#include <mafs/sim.h>

struct model_point {
	double live_share;    /* of a block when it is cleaned: equation 6 */
	double efficiency;    /* the share of programs that hold new data: equation 7 */
	double amplification; /* its inverse */
	double throughput;    /* as a share of the raw rate, with the cleaner's reads: equation 8 */
};

/* For a fill from 0 to below 1, and the times to load and to store a page, in any one unit. */
struct model_point model_at(double fill, double load_time, double store_time);

/* The time to move a page and its OOB bytes over the bus. */
double model_transfer_ns(const struct mafs_profile *profile);
/* The time for which the busiest bus is taken when every chip moves one page. */
double model_bus_row_ns(const struct mafs_sim_config *config);
/* The mean time to read a page, move it over the bus and decode it: to load it, in the paper. */
double model_load_ns(const struct mafs_profile *profile);
/* `with_erase` adds each page's share of erasing its block. */
double model_store_ns(const struct mafs_profile *profile, bool with_erase);
/* Equation 8 times the raw rate of the chips that hold data, or less if the buses allow less. */
double model_mb_per_s(const struct mafs_sim_config *config, uint32_t parity, double fill,
		      bool with_erase);

#endif
