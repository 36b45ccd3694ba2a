tc_module(simulator tc_attest tc_platform)

add_executable(timeclave-simulator main.c)
target_link_libraries(timeclave-simulator PRIVATE tc_server tc_simulator)
install(TARGETS timeclave-simulator)
