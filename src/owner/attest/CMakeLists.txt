tc_module(attest tc_transport tc_support jansson curl)
