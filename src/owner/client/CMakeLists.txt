tc_module(client tc_attest tc_wire tc_sketch tc_text tc_server jansson)
