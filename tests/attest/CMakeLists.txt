tc_tests(tc_attest tc_simulator)
