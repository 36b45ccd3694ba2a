tc_module(attest tc_transport jansson curl)
