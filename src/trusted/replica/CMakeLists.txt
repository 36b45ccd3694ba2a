tc_module(replica tc_storage tc_transport)
