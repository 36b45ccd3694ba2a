# The probe is the enclave's own libraries, with a few functions wrapped at link time. Only it holds
# the leaky variants. run.py drives it: see docs/security.md.
file(GLOB sources CONFIGURE_DEPENDS *.c)
add_executable(oblivious-probe EXCLUDE_FROM_ALL ${sources})
target_link_libraries(oblivious-probe PRIVATE tc_server tc_test_support Zydis)
set_target_properties(oblivious-probe PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/tests/bin)
set_source_files_properties(storage_workloads.c PROPERTIES
  COMPILE_DEFINITIONS FIXTURES="${PROJECT_SOURCE_DIR}/tests/e2e")
foreach(function
    tc_declassify tc_random_bytes tc_random_init tc_random_refill # host.c
    tc_oram_open tc_oram_take tc_oram_grow tc_oram_image_begin tc_oram_image_read # host.c
    tc_capacity_shrink tc_threshold # host.c
    tc_prover_answer SSL_do_handshake SSL_read_ex SSL_write_ex # tls.c
    tc_update_run # classes.c
    tc_socket_connect tc_clock_ms send recv # relay.c
    pthread_create pthread_join # threads.c
    tc_engine_scan tc_oram_close tc_oram_insert tc_random_map tc_session_handle tc_mark_secret) # leaks.c
  target_link_options(oblivious-probe PRIVATE LINKER:--wrap=${function})
endforeach()
