/*
 * One call from a program of an earlier revision. A struct that has not grown since then is passed
 * on as it is. Any other is copied, and the fields that the program lacks are zero in the copy.
 *
 * entries.c sees the old structs and this side sees the newest, so they meet as void pointers.
 */
#ifndef MAFS_ABI_CALL_H
#define MAFS_ABI_CALL_H

#include "abi/layout.h"

/* The most structs that one function writes. */
enum { ABI_MAX_RESULTS = 4 };

struct abi_call {
	const struct abi_layout *old;
	size_t result_count;
	struct abi_result {
		enum abi_type type;
		void *callers, *copy;
	} results[ABI_MAX_RESULTS];
};

/* The room that a copy takes, with all that it points to. It is 0 if none is needed. */
size_t abi_room_bytes(const struct abi_layout *old, enum abi_type type);

/* Each returns what to pass on in place of `callers`, which may be NULL. */
const void *abi_argument(const struct abi_layout *old, enum abi_type type, const void *callers,
			 void *room);
void *abi_result(struct abi_call *call, enum abi_type type, void *callers, void *room);

/* Copies the results back to the caller, and returns `status`. */
int abi_finish(const struct abi_call *call, int status);

/* mafs_mount() for an old `array`, whose copy lasts until the unmount. The rest are converted. */
int abi_mount(const struct abi_layout *old, const void *array, const void *options,
	      struct mafs **fs, void *why);

/* These give an old program what the library owns, and bring up to date what it got before. */
void abi_sim_array(const struct abi_layout *old, struct mafs_sim *sim, void *array);
const void *abi_sim_config(const struct abi_layout *old, const struct mafs_sim *sim);
void abi_linux_mtd_array(const struct abi_layout *old, struct mafs_linux_mtd *devices, void *array);

#endif
