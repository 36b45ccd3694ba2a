tc_module(support tc_base)
