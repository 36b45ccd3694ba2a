tc_module(text tc_support unistring)
