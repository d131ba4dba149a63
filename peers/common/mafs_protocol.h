/*
 * What mafs and a peer say to each other. A peer is a process that runs another file system on the
 * simulated chips: a plug-in, or the Linux guest. It inherits two stream sockets, and all numbers
 * are in the host's byte order. The manual's page on plug-ins explains each message.
 */
#ifndef MAFS_PROTOCOL_H
#define MAFS_PROTOCOL_H

#ifdef __KERNEL__
#include <linux/types.h>
#else
#include <stdint.h>
#endif

enum {
	MAFS_CHIPS_FD = 3,  /* the peer sends requests, and mafs replies */
	MAFS_ORDERS_FD = 4, /* mafs sends orders, and the peer answers */
	/* The guest has the command's standard input, output and error here and in the next two. */
	MAFS_GUEST_STREAMS_FD = 5,
};

enum {
	MAFS_REQUEST_MAX_PAGES = 64,
	MAFS_REQUEST_MAX_BYTES = MAFS_REQUEST_MAX_PAGES * (16384 + 8192),
	MAFS_NAME_BYTES = 16,
	MAFS_REASON_BYTES = 224,
};

enum mafs_request_kind {
	MAFS_REQUEST_DESCRIBE, /* the reply brings a struct mafs_device */
	MAFS_REQUEST_READ,     /* `count` pages from the page `address`; the reply brings them */
	MAFS_REQUEST_PROGRAM,  /* the same, and the pages follow the request */
	MAFS_REQUEST_ERASE,    /* these three take the block `address` */
	MAFS_REQUEST_IS_BAD,
	MAFS_REQUEST_MARK_BAD,
	MAFS_REQUEST_COUNT_READ, /* a program has read, or written, `count` bytes of a file */
	MAFS_REQUEST_COUNT_WRITTEN,
};

/* The parts of a page. The data of all a request's pages comes first, then all their OOB bytes. */
enum { MAFS_PART_DATA = 1, MAFS_PART_OOB = 2 };

struct mafs_request {
	uint32_t kind; /* enum mafs_request_kind */
	uint32_t parts;
	uint32_t address;
	uint32_t count;
	uint64_t now_ns; /* the guest's clock; a plug-in gives 0 */
	/* The process for which the work is done: 0 and an empty name if there is none. */
	uint32_t pid;
	uint32_t reserved;
	char name[MAFS_NAME_BYTES];
};

struct mafs_reply {
	int32_t result; /* a negative errno if the request failed */
	uint32_t bytes; /* how many follow */
	uint64_t busy_ns;
};

/* All the chips, as one device. Its pages go to the chips in turn. */
struct mafs_device {
	uint32_t page_bytes;
	uint32_t oob_bytes; /* those of a page that the ECC and the bad block mark leave free */
	uint32_t block_pages;
	uint32_t blocks;
	uint32_t chips;
	uint32_t ecc_bits; /* corrected in each 512 bytes */
};

enum mafs_order_kind {
	MAFS_ORDER_MOUNT,
	MAFS_ORDER_FLUSH,
	MAFS_ORDER_UNMOUNT,
	/* Only the guest gets these. */
	MAFS_ORDER_RUN,
	MAFS_ORDER_IDLE,
	MAFS_ORDER_FILL,
};

/* Settings follow an order, each as NAME=VALUE and a zero byte. Unknown ones are to be ignored. */
struct mafs_order {
	uint32_t kind;  /* enum mafs_order_kind */
	uint32_t bytes; /* of the settings */
};

struct mafs_answer {
	int32_t result; /* a negative errno if the order failed; for a command, its exit status */
	uint32_t reserved;
	uint64_t now_ns;                     /* as in a request */
	uint64_t capacity_bytes, free_bytes; /* as statfs gives them, or 0 */
	char reason[MAFS_REASON_BYTES];      /* why it failed, in words; may be empty */
};

#endif
