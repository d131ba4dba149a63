/*
 * All that the file system needs from the system under it, beyond the C library.
 *
 * A port is a header and a C file, like posix.h and posix.c. The header defines the four structs
 * used below, ssize_t, and the S_IF and S_IS macros for a file's mode. The C file defines the
 * functions. Only those that return a result can fail.
 */
#ifndef MAFS_PORT_PORT_H
#define MAFS_PORT_PORT_H

#include <errno.h>
#include <mafs/mafs.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "port/posix.h"

/*
 * States what must be true unless the code has a bug. It is never for input or for what the flash
 * holds. Without MAFS_ASSERT the condition is compiled but not run, so it must change nothing.
 */
#ifdef MAFS_ASSERT
#define ASSERT(condition)                                                                          \
	((condition) ? (void)0 : port_assertion_failed(#condition, __FILE__, __LINE__))
#else
#define ASSERT(condition) ((void)(0 && (condition)))
#endif
/* Reports the condition and stops the program. It exists only with MAFS_ASSERT. */
_Noreturn void port_assertion_failed(const char *condition, const char *file, int line);

/* Names a thread for as long as it runs. No thread is PORT_NO_THREAD. */
typedef uintptr_t port_thread_id;
#define PORT_NO_THREAD ((port_thread_id)0)
port_thread_id port_current_thread(void);

/* A thread must not take a lock that it already holds. */
void port_lock_init(struct port_lock *lock);
void port_lock_destroy(struct port_lock *lock);
void port_lock(struct port_lock *lock);
void port_unlock(struct port_lock *lock);
/* Whether the calling thread holds the lock. It exists only with MAFS_ASSERT, for ASSERT. */
bool port_holds(const struct port_lock *lock);

/* A wait drops the lock meanwhile. It may end for no reason, so the caller looks again. */
void port_condition_init(struct port_condition *condition);
void port_condition_destroy(struct port_condition *condition);
void port_wait(struct port_condition *condition, struct port_lock *lock);
/* Also ends when port_now_ns() reaches the deadline. */
void port_wait_until(struct port_condition *condition, struct port_lock *lock,
		     uint64_t deadline_ns);
void port_wake_one(struct port_condition *condition);
void port_wake_all(struct port_condition *condition);

/* A semaphore starts at zero. It wakes a thread without making it take a lock. */
void port_semaphore_init(struct port_semaphore *semaphore);
void port_semaphore_destroy(struct port_semaphore *semaphore);
void port_semaphore_post(struct port_semaphore *semaphore);
void port_semaphore_wait(struct port_semaphore *semaphore);

/* The new thread gets none of the program's signals. Returns 0 or a negative errno. */
int port_thread_start(struct port_thread *thread, void *(*run)(void *), void *argument);
void port_thread_join(struct port_thread *thread);
/* These two are hints about the calling thread, and a port may ignore them. */
void port_thread_set_name(const char *name);
void port_thread_use_precise_timers(void);

/* A clock that never goes back. Its zero means nothing. */
uint64_t port_now_ns(void);
/* The date and time, for the timestamps of files. */
struct mafs_time port_time_of_day(void);

/* Fills at most 256 bytes. Returns false if the system has no source of randomness. */
bool port_random_bytes(void *data, size_t bytes);

/* Errors that Linux has and others may lack. The numbers are in newlib's range for programs. */
#ifndef EUCLEAN
#define EUCLEAN 2001
#endif
#ifndef EMEDIUMTYPE
#define EMEDIUMTYPE 2002
#endif
#ifndef ESHUTDOWN
#define ESHUTDOWN 2003
#endif
#ifndef ENODATA
#define ENODATA 2004
#endif

/* Masks of a file's mode that POSIX leaves out, and so does musl. */
#ifndef ALLPERMS
#define ACCESSPERMS 0777
#define ALLPERMS 07777
#endif

/* Modes go to flash as they are, so every port must use the traditional values. */
_Static_assert(S_IFMT == 0170000 && S_IFREG == 0100000 && S_IFDIR == 0040000 && S_IFLNK == 0120000,
	       "the port's file types differ from those on flash");

#endif
