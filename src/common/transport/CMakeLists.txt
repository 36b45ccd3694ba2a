tc_module(transport tc_wire ssl)
