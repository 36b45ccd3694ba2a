tc_tests(tc_storage tc_test_disk)

if(NOT TC_SANITIZE)
  add_test(NAME storage_taint WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
           COMMAND valgrind -q --error-exitcode=1 $<TARGET_FILE:storage_secrets>)
endif()
