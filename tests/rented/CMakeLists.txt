add_executable(rented-server EXCLUDE_FROM_ALL main.c)
target_link_libraries(rented-server PRIVATE tc_server tc_simulator)
set_target_properties(rented-server PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/tests/bin)
add_dependencies(test-programs rented-server)
