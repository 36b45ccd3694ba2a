add_library(tc_test_disk STATIC EXCLUDE_FROM_ALL memory_disk.c)
target_link_libraries(tc_test_disk PUBLIC tc_test_support)
# Every system call that src/trusted/storage makes.
foreach(call stat mkdir open close fstat pread pwrite ftruncate fsync fdatasync flock fallocate)
  target_link_options(tc_test_disk INTERFACE LINKER:--wrap=${call})
endforeach()
