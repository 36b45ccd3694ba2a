tc_module(export tc_codec tc_client)
