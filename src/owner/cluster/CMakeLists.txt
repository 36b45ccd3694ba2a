tc_module(cluster tc_client)
