# What is installed beside the programs, and the Debian package. See docs/install.md.
set(made ${CMAKE_CURRENT_BINARY_DIR}/made)
file(GLOB generator CONFIGURE_DEPENDS *.py)
add_custom_command(OUTPUT ${made}/bash/timeclave
  COMMAND ${CMAKE_COMMAND} -E rm -rf ${made}
  COMMAND /usr/bin/python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/generate.py ${CMAKE_BINARY_DIR} ${made}
  DEPENDS timeclave timeclave-enclave ${generator}
  COMMENT "Making man pages and shell completion"
  VERBATIM)
add_custom_target(manual ALL DEPENDS ${made}/bash/timeclave)

add_subdirectory(image)

# The programs hold a copy of dygraphs, so its notice goes with them.
set(notice /usr/share/doc/libjs-dygraphs/copyright)
if(EXISTS ${notice})
  file(READ ${notice} DYGRAPHS_NOTICE)
else()
  set(DYGRAPHS_NOTICE "Copyright (c) Dan Vanderkam and contributors. MIT licence:
https://github.com/danvk/dygraphs/blob/master/LICENSE.txt")
endif()
configure_file(copyright.in copyright @ONLY)

# Modes are spelled out, so that they do not follow the builder's umask.
set(CMAKE_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
  OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(share ${CMAKE_INSTALL_DATADIR})
install(DIRECTORY ${made}/man/ DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(DIRECTORY ${made}/bash/ DESTINATION ${share}/bash-completion/completions)
# Debian's zsh looks in one place under /usr, and in another under /usr/local.
install(DIRECTORY ${made}/zsh/ DESTINATION ${share}/zsh/site-functions COMPONENT local)
install(DIRECTORY ${made}/zsh/ DESTINATION ${share}/zsh/vendor-completions
  COMPONENT debian EXCLUDE_FROM_ALL)
install(FILES debian/lintian-overrides DESTINATION ${share}/lintian/overrides RENAME timeclave
  COMPONENT debian EXCLUDE_FROM_ALL)
install(DIRECTORY systemd/ DESTINATION lib/systemd/system)
install(FILES prometheus/alerts.yml DESTINATION ${share}/timeclave)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/CONTRIBUTING.md
  ${CMAKE_CURRENT_BINARY_DIR}/copyright
  DESTINATION ${CMAKE_INSTALL_DOCDIR} OPTIONAL)
install(FILES ${PROJECT_SOURCE_DIR}/LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} COMPONENT local)

set(CPACK_GENERATOR DEB)
set(CPACK_PROJECT_CONFIG_FILE ${CMAKE_CURRENT_SOURCE_DIR}/maintainer.cmake)
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "oblivious time series database")
set(CPACK_PACKAGE_DESCRIPTION
"TimeClave keeps time series in an enclave on an untrusted host, and hides the
data, and which of it each request touches, from that host. It imports CSV and
line protocol, answers InfluxQL, and offers the InfluxDB API and a web page.")
set(CPACK_STRIP_FILES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS ${CMAKE_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS})
set(CPACK_INSTALL_CMAKE_PROJECTS
  ${CMAKE_BINARY_DIR} timeclave Unspecified / ${CMAKE_BINARY_DIR} timeclave debian /)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION database)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# Time zones by name, and the roots for fetching Intel's collateral over HTTPS.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "ca-certificates, tzdata")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS nats-server)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
file(GLOB CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA debian/post* debian/pre*)
include(CPack)
