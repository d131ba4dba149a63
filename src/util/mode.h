/* The masks of a file's mode that POSIX leaves out, and so does musl. */
#ifndef MAFS_UTIL_MODE_H
#define MAFS_UTIL_MODE_H

#include <sys/stat.h>

#ifndef ALLPERMS
#define ACCESSPERMS (S_IRWXU | S_IRWXG | S_IRWXO)
#define ALLPERMS (S_ISUID | S_ISGID | S_ISVTX | ACCESSPERMS)
#endif

#endif
