tc_module(support tc_base tc_wire)
