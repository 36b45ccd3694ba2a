tc_module(sketch tc_summaries tc_support)
