# Finds Lua 5.4, or says what is needed. It must be exactly 5.4: the build compiles our Lua to
# bytecode, which only the same version can load.

# Homebrew's `lua` is a later version, and it keeps lua@5.4 out of the usual paths.
list(APPEND CMAKE_PREFIX_PATH /opt/homebrew/opt/lua@5.4 /usr/local/opt/lua@5.4)

function(refuse_lua cause)
  message(FATAL_ERROR "ReveR needs Lua 5.4, and ${cause}.\n"
                      "Debian: apt-get install lua5.4 liblua5.4-dev\n"
                      "Homebrew: brew install lua@5.4\n"
                      "Elsewhere: -DCMAKE_PREFIX_PATH=THE_PREFIX_OF_LUA_5.4")
endfunction()

# The interpreter.
find_program(LUA_PROGRAM NAMES lua5.4 lua-5.4 lua54 lua)
if(NOT LUA_PROGRAM)
  refuse_lua("no Lua interpreter was found")
endif()
execute_process(COMMAND "${LUA_PROGRAM}" -e "io.write(_VERSION)" OUTPUT_VARIABLE version)
if(NOT version STREQUAL "Lua 5.4")
  set(program "${LUA_PROGRAM}")
  unset(LUA_PROGRAM CACHE) # so that the next run looks again
  refuse_lua("${program} is ${version}")
endif()

# The headers and the library. For the module, LuaRocks gives the headers, and no library is linked.
if(NOT LUA_INCLUDE_DIRS OR NOT REVER_MODULE_DIR)
  find_package(PkgConfig REQUIRED)
  pkg_search_module(LUA IMPORTED_TARGET lua5.4 lua-5.4 lua54 lua)
  if(NOT LUA_FOUND)
    refuse_lua("pkg-config knows no library of it")
  elseif(NOT LUA_VERSION MATCHES "^5\\.4")
    unset(LUA_FOUND CACHE)
    refuse_lua("the library that pkg-config knows is Lua ${LUA_VERSION}")
  endif()
endif()

# Stops with a plain message unless the interpreter can load these modules.
function(require_lua_modules)
  foreach(module ${ARGN})
    execute_process(COMMAND "${LUA_PROGRAM}" -e "require '${module}'"
                    RESULT_VARIABLE status ERROR_QUIET)
    if(NOT status EQUAL 0)
      message(FATAL_ERROR "ReveR needs the module ${module} for Lua 5.4.\n"
                          "Debian: apt-get install lua-${module}\n"
                          "Elsewhere: luarocks --lua-version 5.4 install ${module}")
    endif()
  endforeach()
endfunction()
