file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(tc_test_support STATIC EXCLUDE_FROM_ALL ${sources})
target_include_directories(tc_test_support PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(tc_test_support PUBLIC tc_summaries tc_support cmocka)
