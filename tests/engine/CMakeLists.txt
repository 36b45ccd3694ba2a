tc_tests(tc_engine)
