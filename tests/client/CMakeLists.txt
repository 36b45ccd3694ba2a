tc_tests(tc_client tc_test_disk)

add_dependencies(client_kills timeclave-enclave)
target_compile_definitions(client_kills PRIVATE ENCLAVE_PROGRAM="$<TARGET_FILE:timeclave-enclave>")
