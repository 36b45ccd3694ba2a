tc_module(base crypto m)
