# Made while configuring, so that the linters find the header without a build.
find_program(PROTOC_C protoc-c REQUIRED)
set(generated ${CMAKE_CURRENT_BINARY_DIR}/remote_write.pb-c.c)
if(${CMAKE_CURRENT_SOURCE_DIR}/remote_write.proto IS_NEWER_THAN ${generated})
  execute_process(
    COMMAND ${PROTOC_C} --c_out=${CMAKE_CURRENT_BINARY_DIR} remote_write.proto
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
    COMMAND_ERROR_IS_FATAL ANY)
endif()
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS remote_write.proto)

tc_module(codec tc_text tc_summaries z zip snappy protobuf-c)
target_sources(tc_codec PRIVATE ${generated})
target_include_directories(tc_codec SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
