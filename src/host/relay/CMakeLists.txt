tc_module(relay tc_replica nats jansson)
