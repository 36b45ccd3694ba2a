tc_module(storage tc_base tc_transport)
