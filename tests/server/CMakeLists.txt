tc_tests(tc_client tc_server tc_simulator)
