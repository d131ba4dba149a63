add_executable(mafs-tree tree.c)
target_include_directories(mafs-tree PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(mafs-tree PRIVATE m)

add_library(bench_metadata STATIC metadata.c)
target_link_libraries(bench_metadata PUBLIC bench_counts)
add_executable(mafs-metadata metadata_main.c)
target_link_libraries(mafs-metadata PRIVATE bench_metadata)

# The same counts are a regression test.
target_link_libraries(test_fs_metadata_costs PRIVATE bench_metadata)
