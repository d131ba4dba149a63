/* --fs and --fs-options: which file system runs on the chips, and how it is mounted. */
#ifndef MAFS_CLI_PEERS_CHOICE_H
#define MAFS_CLI_PEERS_CHOICE_H

#include "cli/options/args.h"
#include "peers/peer.h"
#include "text/word_list.h"

struct fs_choice {
	const char *name; /* "mafs", a peer's, or a plug-in's path as it was given */
	bool is_peer;     /* and so the rest counts */
	struct peer_program program;
	struct word_list options;          /* for its mount */
	struct word_list writable_options; /* the same without "ro", for making the volume */
	bool fastmap;
	const char *compress; /* or NULL for its own default */
};

/*
 * `name` is one of those that --fs lists, or NULL for mafs. It must outlive the choice. Refuses a
 * peer that is not built, and each option that cannot apply to it. Returns a status.
 */
int fs_choice_parse(const struct args *args, const char *name, struct fs_choice *choice);
/* Refuses words of --fs-options that are for none of `names`. Returns a status. */
int fs_choice_check_options(const struct args *args, const struct args_list *names);
/* Whether any of `names` is a peer. */
bool fs_choice_has_peer(const struct args_list *names);

#endif
