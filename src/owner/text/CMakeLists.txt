tc_module(text tc_base unistring)
