/* Reading every page of the volume, for the nodes, transactions and master records among them. */
#ifndef MAFS_FS_CHECK_SCAN_H
#define MAFS_FS_CHECK_SCAN_H

#include "fs/check/state.h"

struct scanned_node {
	struct key_range keys; /* its own first and last */
	struct pointer pointer;
	uint64_t sequence;
	uint32_t level;
	uint32_t copy_page; /* its own page unless it is a root */
};

struct scanned_transaction {
	struct transaction_header header;
	bool data_is_whole;
};

/*
 * Fills in check->scan, the first time. Nodes are sorted newest first, parents before children.
 * Transactions are those whose records are whole, oldest first.
 */
void scan_volume(struct check *check);

static inline const struct scanned_node *scan_node(const struct check *check, size_t index)
{
	return &check->scan.nodes.items[index];
}

#endif
