tc_module(sketch tc_summary)
