tc_module(summary tc_base)
