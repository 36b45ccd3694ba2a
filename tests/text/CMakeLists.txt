tc_tests(tc_text tc_summary)
