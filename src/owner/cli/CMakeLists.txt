tc_module(cli tc_base tc_attest tc_cluster tc_relay tc_import tc_influxql jansson tc_gateway)

add_executable(timeclave main.c)
target_link_libraries(timeclave PRIVATE tc_cli)
install(TARGETS timeclave)
