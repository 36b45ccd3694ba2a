tc_module(storage tc_base)
