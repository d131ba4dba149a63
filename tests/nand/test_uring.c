/* An image falls back to plain calls in silence, so the ring is tested alone. */
#include <fcntl.h>
#include <linux/io_uring.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "nand/scratch.h"
#include "nand/uring.h"

static bool host_has_io_uring(void)
{
#ifdef MAFS_WITH_URING
	const long fd =
		syscall(SYS_io_uring_setup, STORE_MAX_TRANSFERS, &(struct io_uring_params){ 0 });

	return fd >= 0 && close((int)fd) == 0;
#else
	return false;
#endif
}

static void a_ring_moves_a_whole_batch_or_says_that_it_did_not(void **state)
{
	const char *path = ((const struct scratch *)*state)->image;
	const bool works = host_has_io_uring();
	struct transfer pages[STORE_MAX_TRANSFERS];
	struct uring_batch request = {
		open(path, O_RDWR | O_CREAT, 0600),
		true,
		100,
		RIG_PAGE_BYTES,
		pages,
		COUNT_OF(pages),
	};
	struct batch *batch = rig_batch(STORE_MAX_TRANSFERS, 0);
	struct uring uring = { 0 };

	print_message("io_uring is %savailable\n", works ? "" : "not ");
	for (uint32_t i = 0; i < STORE_MAX_TRANSFERS; i++)
		pages[i] = (struct transfer){ i + i / 5, batch->pages[i] };
	assert_int_equal(uring_transfer(&uring, &request), works);
	for (uint32_t i = 0; i < STORE_MAX_TRANSFERS; i++)
		pages[i].data = batch->pages[STORE_MAX_TRANSFERS + i];
	request.write = false;
	assert_int_equal(uring_transfer(&uring, &request), works);
	for (uint32_t i = 0; works && i < STORE_MAX_TRANSFERS; i++) {
		assert_int_equal(rig_identify(pages[i].data), i);
		scratch_peek(path, 100 + (off_t)pages[i].page * RIG_PAGE_BYTES, batch->pages[0],
			     RIG_PAGE_BYTES);
		assert_int_equal(rig_identify(batch->pages[0]), i);
	}
	pages[7].page = 1000;
	assert_false(uring_transfer(&uring, &request));
	uring_close(&uring);
	close(request.fd);
	free(batch);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		scratch_test(a_ring_moves_a_whole_batch_or_says_that_it_did_not),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
