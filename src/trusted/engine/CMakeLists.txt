tc_module(engine tc_oram tc_summary)
