tc_module(wire tc_base)
