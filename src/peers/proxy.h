/*
 * The chips as one device for a peer: the proxy of the MTD-array paper.
 *
 * Its block B is block B of every chip, and its pages go to the chips in turn. A request is split
 * over the chips, which work at once, and the next request starts only when all have finished.
 * Nothing here waits or locks: the chips run on model time, and the caller keeps that time.
 */
#ifndef MAFS_PEERS_PROXY_H
#define MAFS_PEERS_PROXY_H

#include <mafs/sim.h>

#include "mafs_protocol.h"

/* What the chips have done for the peer, and what the peer says that programs have done. */
struct proxy_figures {
	struct mafs_flash_stats flash;
	uint64_t oob_reads, oob_programs; /* the operations in `flash` that moved no data */
	bool counts_bytes;                /* the peer tells of the next two */
	uint64_t bytes_read, bytes_written;
};

struct proxy {
	struct mafs_sim *sim;
	struct mafs_trace *trace; /* or NULL */
	struct mafs_device device;
	uint64_t free_ns; /* when the last request ended */
	struct proxy_figures figures;
};

/* The chips must be on the virtual clock. They get the lenient rules. */
struct proxy proxy_over(struct mafs_sim *sim, struct mafs_trace *trace);

/* How many bytes follow the request. False if it is so wrong that this cannot be told. */
bool proxy_payload_bytes(const struct proxy *proxy, const struct mafs_request *request,
			 size_t *bytes);
/* How many programs and erases of single chips the request asks for. */
uint32_t proxy_write_count(const struct proxy *proxy, const struct mafs_request *request);

/*
 * Carries out any request, however wrong, from `now_ns` or from the end of the last if that is
 * later. `buffer` has MAFS_REQUEST_MAX_BYTES. It brings the request's payload and takes the
 * reply's.
 */
struct mafs_reply proxy_serve(struct proxy *proxy, const struct mafs_request *request,
			      uint64_t now_ns, uint8_t *buffer);

#endif
