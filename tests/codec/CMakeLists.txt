tc_tests(tc_codec jansson)
