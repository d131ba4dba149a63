/*
 * A program written against the first release, which uses each of its functions and structs. It
 * checks what it can, and prints the figures that must be the same with any headers and library.
 */
#ifndef MAFS_TESTS_ABI_PROGRAM_H
#define MAFS_TESTS_ABI_PROGRAM_H

#include <errno.h>
#include <inttypes.h>
#include <mafs/array.h>
#include <mafs/check.h>
#include <mafs/file.h>
#include <mafs/linux_mtd.h>
#include <mafs/sim.h>
#include <mafs/trace.h>
#include <stdlib.h>
#include <string.h>

/* Ends the program unless the condition holds and every guard byte is intact. */
#define CHECK(condition)                                                                           \
	((condition) ? check_guards(__FILE__, __LINE__) : fail(__FILE__, __LINE__, #condition))
_Noreturn void fail(const char *file, int line, const char *what);
void check_guards(const char *file, int line);

/* A struct between guard bytes. A dirty one is full of them too, and so is its padding. */
#define DIRTY(tag) ((struct tag *)guarded(sizeof(struct tag)))
#define ZEROED(tag) ((struct tag *)memset(DIRTY(tag), 0, sizeof(struct tag)))
void *guarded(size_t bytes);

/* An allocator that adds what it holds to `held`. */
const struct mafs_allocator *counting_allocator(void);
size_t held_bytes(void);

void use_files(struct mafs *fs);
/* Formats, mounts, works, unmounts and checks. */
void use_volume(const char *name, const struct mafs_array *array, uint32_t parity);
void use_drivers(void);
void use_simulator(void);

/* Three simulated chips on the virtual clock, in RAM if `path` is NULL. */
struct mafs_sim *make_chips(const char *path);

#endif
