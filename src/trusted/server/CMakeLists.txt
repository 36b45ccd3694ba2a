tc_module(server tc_wire tc_platform tc_replica tc_engine)

add_executable(timeclave-enclave main.c)
target_link_libraries(timeclave-enclave PRIVATE tc_server)
# It hands --platform simulated to that program.
add_dependencies(timeclave-enclave timeclave-simulator)
install(TARGETS timeclave-enclave)
