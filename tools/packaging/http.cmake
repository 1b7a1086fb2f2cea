# What `rever serve` needs. The build takes only libmicrohttpd's header: the library is loaded when a
# server starts.
option(REVER_HTTP "Build 'rever serve', if libmicrohttpd is there" ON)

add_library(http INTERFACE)
if(REVER_HTTP)
  unset(HTTP_FOUND CACHE) # it may have been installed or removed since the last run
  pkg_check_modules(HTTP QUIET libmicrohttpd>=0.9.71)
endif()
if(REVER_HTTP AND HTTP_FOUND)
  if(APPLE)
    set(http_library libmicrohttpd.12.dylib)
  else()
    set(http_library libmicrohttpd.so.12)
  endif()
  target_compile_definitions(http INTERFACE RV_HTTP_FOLDER="${HTTP_LIBDIR}"
                             RV_HTTP_LIBRARY="${http_library}")
  target_include_directories(http SYSTEM INTERFACE ${HTTP_INCLUDE_DIRS})
  target_link_libraries(http INTERFACE ${CMAKE_DL_LIBS})
else()
  message(NOTICE "ReveR will lack 'rever serve', which needs libmicrohttpd 0.9.71 or later.")
endif()

# The playground offers these examples, and highlights by the editors' grammars.
file(GLOB playground_files CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}"
     examples/playground.json
     examples/*.rvr examples/structured/*.rvr examples/janus/*.ja examples/extensions/*.rvr
     tools/editors/vscode/syntaxes/*.json)
