/* What can be tested with no MTD device. tests/nandsim/ has the rest. */
#include <errno.h>
#include <mafs/linux_mtd.h>
#include <string.h>

#include "support/unit.h"

static void assert_refused(const char *path, uint32_t count, int error, const char *words)
{
	struct mafs_linux_mtd *devices = NULL;
	struct mafs_message why;

	assert_int_equal(mafs_linux_mtd_open(&path, count, true, &devices, &why), error);
	assert_non_null(strstr(why.text, words));
	assert_null(devices);
}

static void what_is_not_an_mtd_device_is_refused(void **state)
{
	(void)state;
	assert_refused(MAFS_SOURCE_DIR "/LICENSE", 1, -ENOTSUP, "not an MTD character device");
	assert_refused(MAFS_SOURCE_DIR "/absent", 1, -ENOENT, "see /proc/mtd");
	assert_refused(MAFS_SOURCE_DIR "/LICENSE", 0, -EINVAL, "give 1 to 16");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(what_is_not_an_mtd_device_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
