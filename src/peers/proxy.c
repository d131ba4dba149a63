#include "peers/proxy.h"

#include <errno.h>
#include <string.h>

#include "mafs_wire.h"
#include "nand/ecc_counter.h"
#include "nand/raw.h"
#include "trace/tracer.h"
#include "util/number.h"

_Static_assert(MAFS_REQUEST_MAX_BYTES >= MAFS_REQUEST_MAX_PAGES * (MAFS_MAX_PAGE_BYTES * 3 / 2),
	       "the largest request fits, with OOB bytes of half a page");

/* One request on its way over the chips. */
struct work {
	struct proxy *proxy;
	uint32_t origin;
	uint64_t submitted_ns, done_ns;
};

struct proxy proxy_over(struct mafs_sim *sim, struct mafs_trace *trace)
{
	const struct mafs_sim_config *config = mafs_sim_config(sim);

	sim_set_rules(sim, SIM_RULES_LENIENT);
	return (struct proxy){
		.sim = sim,
		.trace = trace,
		.device = { .page_bytes = config->profile.page_bytes,
			    .oob_bytes = sim_oob_bytes(sim),
			    .block_pages = config->profile.block_pages * config->chips,
			    .blocks = config->blocks,
			    .chips = config->chips,
			    .ecc_bits = config->profile.ecc_bits },
	};
}

static bool names_pages(const struct mafs_request *request)
{
	return request->count && request->count <= MAFS_REQUEST_MAX_PAGES && request->parts &&
	       request->parts <= (MAFS_PART_DATA | MAFS_PART_OOB);
}

static size_t data_bytes(const struct proxy *proxy, const struct mafs_request *request)
{
	return request->parts & MAFS_PART_DATA ? (size_t)request->count * proxy->device.page_bytes
					       : 0;
}

static size_t pages_bytes(const struct proxy *proxy, const struct mafs_request *request)
{
	const size_t oob_bytes = (size_t)request->count * proxy->device.oob_bytes;

	return data_bytes(proxy, request) + (request->parts & MAFS_PART_OOB ? oob_bytes : 0);
}

bool proxy_payload_bytes(const struct proxy *proxy, const struct mafs_request *request,
			 size_t *bytes)
{
	*bytes = 0;
	if (request->kind != MAFS_REQUEST_PROGRAM)
		return true;
	if (!names_pages(request))
		return false;
	*bytes = pages_bytes(proxy, request);
	return true;
}

uint32_t proxy_write_count(const struct proxy *proxy, const struct mafs_request *request)
{
	if (request->kind == MAFS_REQUEST_PROGRAM)
		return request->count;
	return request->kind == MAFS_REQUEST_ERASE ? proxy->device.chips : 0;
}

static void count(struct mafs_counts *counts, enum mafs_op_kind kind)
{
	counts->reads += kind == MAFS_OP_READ;
	counts->programs += kind == MAFS_OP_PROGRAM;
	counts->erases += kind == MAFS_OP_ERASE;
}

static void record(struct work *work, uint32_t chip, const struct mafs_op *op)
{
	struct proxy_figures *figures = &work->proxy->figures;
	const struct trace_event event = {
		.submitted_ns = op->submitted_ns,
		.started_ns = op->started_ns,
		.done_ns = op->done_ns,
		.address = op->address,
		.origin = work->origin,
		.chip = (uint8_t)chip,
		.kind = (uint8_t)op->kind,
		.cause = TRACE_CAUSE_UNKNOWN,
	};

	count(&figures->flash.total, op->kind);
	count(&figures->flash.by_chip[chip], op->kind);
	figures->flash.busy_ns[chip] += op->done_ns - op->started_ns;
	figures->flash.unreadable_pages += op->result == -EBADMSG;
	figures->oob_reads += op->kind == MAFS_OP_READ && !op->data;
	figures->oob_programs += op->kind == MAFS_OP_PROGRAM && !op->data;
	work->done_ns = max_u64(work->done_ns, op->done_ns);
	trace_record(work->proxy->trace, &event, 1);
}

/* Whether the chip did the work, well or badly, and did not refuse it. */
static bool took_place(int result)
{
	return result >= 0 || result == -EUCLEAN || result == -EBADMSG || result == -EIO;
}

static int operate(struct work *work, uint32_t chip, struct mafs_op op, void *oob)
{
	struct proxy *proxy = work->proxy;
	const struct ecc_counter *ecc = ecc_counter_of(&mafs_sim_array(proxy->sim).chips[chip]);
	const unsigned bits_before = ecc->bits;

	op.submitted_ns = work->submitted_ns;
	sim_run_oob(proxy->sim, chip, &op, oob);
	proxy->figures.flash.corrected_bits += ecc->bits - bits_before;
	if (took_place(op.result))
		record(work, chip, &op);
	/* A real chip cannot tell that a rule was broken. The operation just fails. */
	return op.result == -EPERM ? -EIO : op.result;
}

static int move_pages(struct work *work, const struct mafs_request *request, uint8_t *buffer)
{
	const struct mafs_device *device = &work->proxy->device;
	uint8_t *const oobs = buffer + data_bytes(work->proxy, request);
	int result = 0;

	if (!names_pages(request) || (uint64_t)request->address + request->count >
					     (uint64_t)device->blocks * device->block_pages)
		return -EINVAL;
	for (size_t i = 0; i < request->count; i++) {
		const uint32_t page = request->address + (uint32_t)i;
		const struct mafs_op op = {
			.kind = request->kind == MAFS_REQUEST_READ ? MAFS_OP_READ : MAFS_OP_PROGRAM,
			.address = page / device->chips,
			.data = request->parts & MAFS_PART_DATA ? buffer + i * device->page_bytes
								: NULL,
		};
		const int one = operate(
			work, page % device->chips, op,
			request->parts & MAFS_PART_OOB ? oobs + i * device->oob_bytes : NULL);

		if (one < 0 && one != -EUCLEAN && one != -EBADMSG)
			return one;
		result = wire_worse_read(result, one);
	}
	return result;
}

/* A block is bad, and its erase has failed, if that is so on any chip. */
static int work_on_block(struct work *work, const struct mafs_request *request)
{
	const struct mafs_array array = mafs_sim_array(work->proxy->sim);
	const struct mafs_op erase = { .kind = MAFS_OP_ERASE, .address = request->address };
	int result = 0;

	if (request->address >= work->proxy->device.blocks)
		return -EINVAL;
	for (uint32_t chip = 0; chip < array.count; chip++) {
		const struct mafs_mtd *mtd = &array.chips[chip];
		int one = 0;

		if (request->kind == MAFS_REQUEST_ERASE)
			one = operate(work, chip, erase, NULL);
		else if (request->kind == MAFS_REQUEST_IS_BAD)
			one = mtd->functions->is_bad(mtd->chip, request->address);
		else
			one = mtd->functions->mark_bad(mtd->chip, request->address);
		result = result ? result : one;
	}
	return result;
}

static void count_bytes(const struct work *work, uint64_t read, uint64_t written)
{
	struct proxy *proxy = work->proxy;

	proxy->figures.counts_bytes = true;
	proxy->figures.bytes_read += read;
	proxy->figures.bytes_written += written;
	if (proxy->trace)
		trace_count_bytes(proxy->trace, work->origin, read, written);
}

static uint32_t origin_of(const struct proxy *proxy, const struct mafs_request *request)
{
	char name[MAFS_NAME_BYTES] = "";

	if (!proxy->trace)
		return TRACE_ORIGIN_NONE;
	memcpy(name, request->name, sizeof(name) - 1);
	return trace_process(proxy->trace, name, request->pid);
}

struct mafs_reply proxy_serve(struct proxy *proxy, const struct mafs_request *request,
			      uint64_t now_ns, uint8_t *buffer)
{
	const uint64_t start_ns = max_u64(now_ns, proxy->free_ns);
	struct work work = { proxy, origin_of(proxy, request), start_ns, start_ns };
	struct mafs_reply reply = { 0 };

	switch (request->kind) {
	case MAFS_REQUEST_DESCRIBE:
		reply.bytes = sizeof(proxy->device);
		memcpy(buffer, &proxy->device, reply.bytes);
		break;
	case MAFS_REQUEST_READ:
		reply.result = move_pages(&work, request, buffer);
		if (reply.result >= 0 || reply.result == -EUCLEAN || reply.result == -EBADMSG)
			reply.bytes = (uint32_t)pages_bytes(proxy, request);
		break;
	case MAFS_REQUEST_PROGRAM:
		reply.result = move_pages(&work, request, buffer);
		break;
	case MAFS_REQUEST_ERASE:
	case MAFS_REQUEST_IS_BAD:
	case MAFS_REQUEST_MARK_BAD:
		reply.result = work_on_block(&work, request);
		break;
	case MAFS_REQUEST_COUNT_READ:
		count_bytes(&work, request->count, 0);
		break;
	case MAFS_REQUEST_COUNT_WRITTEN:
		count_bytes(&work, 0, request->count);
		break;
	default:
		reply.result = -EINVAL;
	}
	reply.busy_ns = work.done_ns - start_ns;
	proxy->figures.flash.model_ns += reply.busy_ns;
	proxy->free_ns = work.done_ns;
	return reply;
}
