# What `cmake --install` puts in place, and the Debian package that `cpack` makes of it.
include(GNUInstallDirs)

foreach(file rever.1 rever.bash)
  add_custom_command(
    OUTPUT ${file}
    COMMAND rever lua tools/packaging/describe.lua "${PROJECT_BINARY_DIR}/${file}"
    DEPENDS rever tools/packaging/describe.lua
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
    VERBATIM)
endforeach()

set(CPACK_PACKAGE_CONTACT "The ReveR authors <authors@rever.invalid>" CACHE STRING
    "The Debian package's maintainer. The default address is a placeholder that takes no mail.")

# Debian wants a changelog in every package, and it and the man page compressed.
string(TIMESTAMP date "%a, %d %b %Y %H:%M:%S +0000" UTC)
file(WRITE "${PROJECT_BINARY_DIR}/changelog"
     "rever (${PROJECT_VERSION}) unstable; urgency=medium\n\n"
     "  * ReveR ${PROJECT_VERSION}. The git history lists its changes.\n\n"
     " -- ${CPACK_PACKAGE_CONTACT}  ${date}\n")
foreach(file rever.1 changelog)
  add_custom_command(
    OUTPUT ${file}.gz
    COMMAND gzip -9 -n -k -f ${file}
    DEPENDS "${PROJECT_BINARY_DIR}/${file}"
    VERBATIM)
endforeach()
add_custom_target(descriptions ALL DEPENDS rever.1.gz rever.bash changelog.gz)

install(TARGETS rever)
install(FILES "${PROJECT_BINARY_DIR}/rever.1.gz" DESTINATION "${CMAKE_INSTALL_MANDIR}/man1")
install(FILES "${PROJECT_BINARY_DIR}/rever.bash"
        DESTINATION "${CMAKE_INSTALL_DATADIR}/bash-completion/completions" RENAME rever)
install(DIRECTORY docs examples DESTINATION "${CMAKE_INSTALL_DOCDIR}")
install(FILES README.md LICENSE DESTINATION "${CMAKE_INSTALL_DOCDIR}")
install(FILES tools/packaging/copyright "${PROJECT_BINARY_DIR}/changelog.gz"
        DESTINATION "${CMAKE_INSTALL_DOCDIR}")

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_DESCRIPTION
    "Runs assembly, structured code and Janus forward and backward, from the\nmachine's state alone. With a debugger, a checker, traces and a profiler.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION devel)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# `rever test` loads busted; all other Lua is inside the executable.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "lua-busted")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "z3, libmicrohttpd12 | libmicrohttpd12t64, libjs-codemirror")
if(NOT LPEG_LIBRARY)
  string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS ", lua-lpeg")
endif()
include(CPack)
