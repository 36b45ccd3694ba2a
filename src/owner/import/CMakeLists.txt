tc_module(import tc_export tc_codec tc_client unistring expat yajl)
