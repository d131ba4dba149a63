add_library(bench_counts STATIC cuts.c growth.c library_files.c rig.c rows.c targets.c)
target_compile_definitions(bench_counts PUBLIC
	BENCH_TARGETS_FILE="${PROJECT_SOURCE_DIR}/bench/targets.tsv")
target_link_libraries(bench_counts PUBLIC bench_workloads mafs_core)

add_executable(mafs-counts main.c)
target_link_libraries(mafs-counts PRIVATE bench_counts)

# The same rows are a regression test.
target_link_libraries(test_fs_counts PRIVATE bench_counts)
