tc_module(oram tc_oblivious)
