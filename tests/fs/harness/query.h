/*
 * Asks the file system something and compares the answer with the model's. A wrong answer is a
 * failure of the rig. An error that a fault could explain is returned instead.
 */
#ifndef TESTS_FS_HARNESS_QUERY_H
#define TESTS_FS_HARNESS_QUERY_H

#include "fs/harness/model.h"
#include "fs/harness/rig.h"

/* Whether only a fault, and never the arguments, can cause this result. */
bool is_fault(int64_t result);

/* One query of any kind. Some go on with a directory listing that lasts across changes. */
int query_at_random(struct rig *rig, struct model *model, uint64_t *random);
/* Everything about every inode, orphans too. Returns how many inodes gave an error. */
size_t query_everything(struct rig *rig, const struct model *model);

#endif
