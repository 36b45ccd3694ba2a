tc_module(relay tc_replica tc_support nats jansson)
