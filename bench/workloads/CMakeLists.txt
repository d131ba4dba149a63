add_library(bench_workloads STATIC host_files.c postmark.c session.c survey.c workloads.c)
target_include_directories(bench_workloads PUBLIC .. ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(bench_workloads PUBLIC m)

add_executable(mafs-workloads main.c)
target_link_libraries(mafs-workloads PRIVATE bench_workloads)
