tc_module(oblivious tc_base)
