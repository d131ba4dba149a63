// SPDX-License-Identifier: MIT
/* The simulated chips as one MTD. It serves one request at a time, as Linux's NAND layer does. */
#include <linux/hrtimer.h>
#include <linux/log2.h>
#include <linux/module.h>
#include <linux/mtd/mtd.h>
#include <linux/mutex.h>
#include <linux/sched.h>

#include "link.h"

static struct mtd_info flash;
static DEFINE_MUTEX(turn); /* guards the buffer, and is held while the chips are busy */
static u8 buffer[MAFS_REQUEST_MAX_BYTES];

/* What is left of a read or a write. */
struct transfer {
	struct mtd_oob_ops *ops;
	u32 page;
	size_t data_offset, oob_offset; /* within that page */
};

/* The task sleeps for as long as the chips are busy, and others run meanwhile. */
static int call(struct mafs_request *request, size_t sent_bytes)
{
	u64 busy_ns;
	const int result = mafs_link_call(request, buffer, sent_bytes, &busy_ns);
	ktime_t done = request->now_ns + busy_ns;

	if (!busy_ns)
		return result;
	do
		set_current_state(TASK_UNINTERRUPTIBLE);
	while (schedule_hrtimeout(&done, HRTIMER_MODE_ABS));
	return result;
}

static struct transfer transfer_from(loff_t offset, struct mtd_oob_ops *ops)
{
	return (struct transfer){ ops, mtd_div_by_ws(offset, &flash), mtd_mod_by_ws(offset, &flash),
				  ops->ooboffs };
}

static size_t data_left(const struct transfer *transfer)
{
	return transfer->ops->datbuf ? transfer->ops->len - transfer->ops->retlen : 0;
}

static size_t oob_left(const struct transfer *transfer)
{
	return transfer->ops->oobbuf ? transfer->ops->ooblen - transfer->ops->oobretlen : 0;
}

/* The request for the next pages, at most `most` of them. Its count is 0 at the end. */
static struct mafs_request next_request(const struct transfer *transfer, u32 kind, size_t most)
{
	struct mafs_request request = { .kind = kind, .address = transfer->page };

	if (data_left(transfer)) {
		request.parts |= MAFS_PART_DATA;
		most = min(most, DIV_ROUND_UP(transfer->data_offset + data_left(transfer),
					      flash.writesize));
	}
	if (oob_left(transfer)) {
		request.parts |= MAFS_PART_OOB;
		most = min(most,
			   DIV_ROUND_UP(transfer->oob_offset + oob_left(transfer), flash.oobavail));
	}
	request.count = request.parts ? most : 0;
	return request;
}

static size_t data_bytes(const struct mafs_request *request)
{
	return request->parts & MAFS_PART_DATA ? request->count * flash.writesize : 0;
}

static size_t oob_bytes(const struct mafs_request *request)
{
	return request->parts & MAFS_PART_OOB ? request->count * flash.oobavail : 0;
}

/* How much of the caller's data, and of its OOB bytes, the request covers. */
static size_t data_share(const struct transfer *transfer, const struct mafs_request *request)
{
	return min(data_left(transfer), data_bytes(request) - transfer->data_offset);
}

static size_t oob_share(const struct transfer *transfer, const struct mafs_request *request)
{
	return min(oob_left(transfer), oob_bytes(request) - transfer->oob_offset);
}

static void advance(struct transfer *transfer, const struct mafs_request *request)
{
	transfer->ops->retlen += data_share(transfer, request);
	transfer->ops->oobretlen += oob_share(transfer, request);
	transfer->page += request->count;
	transfer->data_offset = transfer->oob_offset = 0;
}

static int read_pages(struct mtd_info *mtd, loff_t from, struct mtd_oob_ops *ops)
{
	struct transfer transfer = transfer_from(from, ops);
	bool unreadable = false;
	int result = 0, most_flips = 0;

	mutex_lock(&turn);
	for (;;) {
		struct mafs_request request =
			next_request(&transfer, MAFS_REQUEST_READ, MAFS_REQUEST_MAX_PAGES);

		if (!request.count)
			break;
		result = call(&request, 0);
		if (result == -EBADMSG) {
			unreadable = true;
			mtd->ecc_stats.failed++;
			result = 0;
		} else if (result == -EUCLEAN) {
			result = mtd->bitflip_threshold;
		} else if (result < 0) {
			break;
		}
		most_flips = max(most_flips, result);
		if (data_left(&transfer))
			memcpy(ops->datbuf + ops->retlen, buffer + transfer.data_offset,
			       data_share(&transfer, &request));
		if (oob_left(&transfer))
			memcpy(ops->oobbuf + ops->oobretlen,
			       buffer + data_bytes(&request) + transfer.oob_offset,
			       oob_share(&transfer, &request));
		advance(&transfer, &request);
	}
	mutex_unlock(&turn);
	if (result < 0)
		return result;
	/* The OOB bytes have no ECC, so a read of them alone cannot fail. */
	if (!ops->datbuf)
		return 0;
	return unreadable ? -EBADMSG : most_flips;
}

/*
 * UBIFS writes in pieces of `writebufsize` bytes, and expects a power cut to damage no more than
 * one. So only the pages of one piece are programmed together.
 */
static int write_pages(struct mtd_info *mtd, loff_t to, struct mtd_oob_ops *ops)
{
	const u32 together = mtd->writebufsize / mtd->writesize;
	struct transfer transfer = transfer_from(to, ops);
	int error = 0;

	if (transfer.data_offset || data_left(&transfer) % mtd->writesize)
		return -EINVAL;
	mutex_lock(&turn);
	while (!error) {
		struct mafs_request request =
			next_request(&transfer, MAFS_REQUEST_PROGRAM, together);

		if (!request.count)
			break;
		memset(buffer + data_bytes(&request), 0xff, oob_bytes(&request));
		if (data_left(&transfer))
			memcpy(buffer, ops->datbuf + ops->retlen, data_bytes(&request));
		if (oob_left(&transfer))
			memcpy(buffer + data_bytes(&request) + transfer.oob_offset,
			       ops->oobbuf + ops->oobretlen, oob_share(&transfer, &request));
		error = call(&request, data_bytes(&request) + oob_bytes(&request));
		if (!error)
			advance(&transfer, &request);
	}
	mutex_unlock(&turn);
	return error;
}

static int call_for_block(u32 kind, u64 offset)
{
	struct mafs_request request = { .kind = kind, .address = mtd_div_by_eb(offset, &flash) };
	int result;

	mutex_lock(&turn);
	result = call(&request, 0);
	mutex_unlock(&turn);
	return result;
}

static int erase_blocks(struct mtd_info *mtd, struct erase_info *erase)
{
	u64 offset;

	for (offset = erase->addr; offset < erase->addr + erase->len; offset += mtd->erasesize) {
		const int error = call_for_block(MAFS_REQUEST_ERASE, offset);

		if (error) {
			erase->fail_addr = offset;
			return error;
		}
	}
	return 0;
}

static int is_bad(struct mtd_info *mtd, loff_t offset)
{
	return call_for_block(MAFS_REQUEST_IS_BAD, offset);
}

static int mark_bad(struct mtd_info *mtd, loff_t offset)
{
	return call_for_block(MAFS_REQUEST_MARK_BAD, offset);
}

static int __init flash_init(void)
{
	struct mafs_request request = { .kind = MAFS_REQUEST_DESCRIBE };
	struct mafs_device device;
	const int error = mafs_link_call(&request, &device, 0, NULL);

	if (error)
		return error;
	flash.name = "mafs";
	flash.type = MTD_NANDFLASH;
	flash.flags = MTD_CAP_NANDFLASH;
	flash.writesize = device.page_bytes;
	flash.writebufsize = device.page_bytes * rounddown_pow_of_two(device.chips);
	flash.erasesize = device.page_bytes * device.block_pages;
	flash.size = (u64)flash.erasesize * device.blocks;
	flash.oobsize = flash.oobavail = device.oob_bytes;
	flash.ecc_step_size = 512;
	flash.ecc_strength = device.ecc_bits;
	flash.bitflip_threshold = DIV_ROUND_UP(3 * device.ecc_bits, 4);
	flash._read_oob = read_pages;
	flash._write_oob = write_pages;
	flash._erase = erase_blocks;
	flash._block_isbad = is_bad;
	flash._block_markbad = mark_bad;
	return mtd_device_register(&flash, NULL, 0);
}
device_initcall(flash_init);
