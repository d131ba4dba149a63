/* Entry points for libFuzzer, and for the seeded tests. Each aborts when it finds a fault. */
#ifndef TESTS_FUZZ_TARGETS_H
#define TESTS_FUZZ_TARGETS_H

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

/* The input is a list of edits to a small volume: see forge.h. */
int fuzz_image(const uint8_t *data, size_t bytes);
/* The input is a node, from its level on. */
int fuzz_node(const uint8_t *data, size_t bytes);
/* The input is taken as a transaction's records, and as a master record's body. */
int fuzz_journal(const uint8_t *data, size_t bytes);

#define REQUIRE(condition)                                                                         \
	do {                                                                                       \
		if (!(condition)) {                                                                \
			fprintf(stderr, "%s:%d: not so: %s\n", __FILE__, __LINE__, #condition);    \
			abort();                                                                   \
		}                                                                                  \
	} while (0)

#endif
