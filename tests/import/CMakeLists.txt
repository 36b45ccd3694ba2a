tc_tests(tc_import)
