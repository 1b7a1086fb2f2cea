cmake_minimum_required(VERSION 3.16)
project(rever VERSION 0.2.0 LANGUAGES C
        DESCRIPTION "Simulator and macro assembler for Vlasov's reversible processor")

option(REVER_WERROR "Treat warnings as errors" OFF)
option(REVER_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
set(REVER_MODULE_DIR "" CACHE PATH "Build only rever.so, for stock Lua, and install it there")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_compile_definitions(_DEFAULT_SOURCE RV_VERSION="${PROJECT_VERSION}")
add_compile_options(-Wall -Wextra -Wconversion -Wshadow)
if(REVER_WERROR)
  add_compile_options(-Werror)
endif()
if(REVER_SANITIZE)
  add_compile_options(-g -fsanitize=address,undefined -fno-sanitize-recover=all)
  add_compile_definitions(RV_SANITIZE)
  add_link_options(-fsanitize=address,undefined)
endif()

include(tools/packaging/lua.cmake)
include(tools/packaging/native.cmake)

file(GLOB machine_sources CONFIGURE_DEPENDS core/*.c core/symbolic/*.c core/routines/*.c
     core/traces/*.c core/native/*.c core/engine/*.c core/prove/*.c)
file(GLOB binding_sources CONFIGURE_DEPENDS core/binding/*.c)
file(GLOB_RECURSE lua_sources CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}"
     lua/*.lua lua/*.html lua/*.css lua/*.js lua/*.svg stdlib/*.lua)

# Our Lua, and any libraries and files named after the output, as a C file. It holds bytecode, so it is made
# anew when the version of Lua changes.
file(GENERATE OUTPUT lua-version CONTENT "${LUA_SERIES}")
function(embed output)
  set(files ${ARGN})
  list(FILTER files INCLUDE REGEX /)
  add_custom_command(
    OUTPUT ${output}
    COMMAND "${LUA_PROGRAM}" tools/embed.lua "${PROJECT_BINARY_DIR}/${output}" ${lua_sources} ${ARGN}
    DEPENDS tools/embed.lua ${lua_sources} ${files} "${PROJECT_BINARY_DIR}/lua-version"
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
    VERBATIM)
endfunction()

# It has no native back end: Debian's AsmJit cannot be linked into a shared object.
embed(library_modules.c)
add_library(library MODULE EXCLUDE_FROM_ALL
            core/library/library.c ${binding_sources} ${machine_sources} library_modules.c)
target_include_directories(library PRIVATE core/binding)
target_include_directories(library SYSTEM PRIVATE ${LUA_INCLUDE_DIRS})
set_target_properties(library PROPERTIES PREFIX "" OUTPUT_NAME rever C_VISIBILITY_PRESET hidden)
if(APPLE)
  # The module takes Lua's functions from the interpreter that loads it.
  target_link_options(library PRIVATE "LINKER:-undefined,dynamic_lookup")
endif()
if(REVER_MODULE_DIR)
  set_target_properties(library PROPERTIES EXCLUDE_FROM_ALL OFF)
  install(TARGETS library DESTINATION "${REVER_MODULE_DIR}")
  return()
endif()

pkg_search_module(EDIT REQUIRED IMPORTED_TARGET libedit)

# LPeg is linked in where it comes as a library, and else loaded as any Lua module is.
find_library(LPEG_LIBRARY NAMES lua${LUA_SERIES}-lpeg)

include(tools/packaging/http.cmake)

require_lua_libraries(argparse dkjson lpeg)
embed(embedded.c argparse dkjson re ${playground_files})
file(GLOB main_sources CONFIGURE_DEPENDS core/main/*.c)
add_executable(rever ${main_sources} ${binding_sources} ${machine_sources} embedded.c)
target_include_directories(rever PRIVATE core/binding)
target_link_libraries(rever PRIVATE native http PkgConfig::LUA PkgConfig::EDIT)
if(LPEG_LIBRARY)
  target_link_libraries(rever PRIVATE "${LPEG_LIBRARY}")
  target_compile_definitions(rever PRIVATE RV_LINKED_LPEG)
endif()

add_executable(bounded EXCLUDE_FROM_ALL spec/support/bounded.c)
add_executable(baselines EXCLUDE_FROM_ALL tools/benchmarks/baselines.c tools/benchmarks/plain.c)

# Needs clang.
add_executable(fuzz_engines EXCLUDE_FROM_ALL tools/fuzzers/engines.c ${machine_sources})
target_include_directories(fuzz_engines PRIVATE core)
target_link_libraries(fuzz_engines PRIVATE native)
target_compile_options(fuzz_engines PRIVATE -fsanitize=fuzzer)
target_link_options(fuzz_engines PRIVATE -fsanitize=fuzzer)

include(tools/packaging/install.cmake)
