tc_module(platform tc_transport)
