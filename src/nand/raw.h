/* What other file systems need of the simulator, and mafs does not: OOB bytes, and looser rules. */
#ifndef MAFS_NAND_RAW_H
#define MAFS_NAND_RAW_H

#include <mafs/sim.h>

/* What the chips put up with. A copy has the rules of its original; an image does not keep them. */
enum sim_rules {
	SIM_RULES_STRICT,
	/*
	 * A program may skip pages of its block, and a bad block may be read. What a cut left
	 * looking erased may be programmed, and then holds the new data.
	 */
	SIM_RULES_LENIENT,
};

void sim_set_rules(struct mafs_sim *sim, enum sim_rules rules);

/* The OOB bytes of a page that the bad-block marker and the ECC leave free. There may be none. */
uint32_t sim_oob_bytes(const struct mafs_sim *sim);
/*
 * Does one operation as the chip's `run` would. A read or a program also moves the page's free OOB
 * bytes, unless `oob` is NULL, and only those if op->data is NULL. They can be programmed once
 * between erases: with the data, before it or after it. They share the page's fate in a cut.
 */
void sim_run_oob(struct mafs_sim *sim, uint32_t chip, struct mafs_op *op, void *oob);

#endif
