tc_module(gateway tc_influxql tc_import tc_client tc_transport event_core event_pthreads http_parser jansson ssl)

find_path(TC_DYGRAPHS dygraph.min.js PATHS /usr/share/javascript/dygraphs REQUIRED)
file(GLOB page CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/web/page/*)
list(FILTER page INCLUDE REGEX "\\.(html|css|js|svg)$")
list(APPEND page ${TC_DYGRAPHS}/dygraph.min.js)
add_custom_command(OUTPUT assets.c
  COMMAND ${CMAKE_COMMAND} -DOUTPUT=assets.c "-DFILES=${page}" -P ${PROJECT_SOURCE_DIR}/cmake/embed.cmake
  DEPENDS ${page} ${PROJECT_SOURCE_DIR}/cmake/embed.cmake
  VERBATIM)
target_sources(tc_gateway PRIVATE assets.c)
