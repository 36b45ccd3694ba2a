add_subdirectory(engines)
add_subdirectory(harness)
add_subdirectory(experiments)

add_executable(timeclave-bench main.c)
target_link_libraries(timeclave-bench PRIVATE tc_bench_experiments tc_support)
