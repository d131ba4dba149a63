/* mafs-metadata: the table of the DFFS paper's microbenchmark, and a row for small directories. */
#include "experiments/metadata.h"
#include "util/clock.h"
#include "util/number.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

int main(void)
{
	static const struct metadata_shape shapes[] = {
		{ 1, 10, 50 }, { 1, 10, 100 }, { 1, 10, 150 }, { 1, 10, 200 }, { 4, 5, 5 },
	};

	puts("files a directory\tpath components\topen: leaves\tat most\topen: reads\topen: us\t"
	     "create: programs\tcreate: us\tdelete: programs\tdelete: us");
	for (size_t i = 0; i < COUNT_OF(shapes); i++) {
		struct metadata_costs costs;
		const int error = metadata_measure(shapes[i], &costs);

		if (error) {
			fprintf(stderr, "mafs-metadata: %s\n", strerror(-error));
			return 1;
		}
		printf("%" PRIu32 "\t%" PRIu32 "\t%.2f\t%" PRIu64
		       "\t%.2f\t%.0f\t%.2f\t%.0f\t%.2f\t%.0f\n",
		       shapes[i].files, shapes[i].depth + 1, costs.open_leaves.mean,
		       costs.open_leaves.most, costs.open_reads.mean,
		       costs.open_ns.mean / NS_PER_US, costs.create_programs.mean,
		       costs.create_ns.mean / NS_PER_US, costs.delete_programs.mean,
		       costs.delete_ns.mean / NS_PER_US);
	}
	return 0;
}
