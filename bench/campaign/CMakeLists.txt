add_executable(mafs-campaign main.c large.c)
target_link_libraries(mafs-campaign PRIVATE fs_test_helpers)
