cmake_minimum_required(VERSION 3.16)
project(rever VERSION 0.1.0 LANGUAGES C)

option(REVER_WERROR "Treat warnings as errors" OFF)
option(REVER_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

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

find_package(PkgConfig REQUIRED)
pkg_search_module(LUA REQUIRED IMPORTED_TARGET lua5.4 lua-5.4 lua54 lua>=5.4)
pkg_search_module(EDIT REQUIRED IMPORTED_TARGET libedit)
find_program(LUA_PROGRAM NAMES lua5.4 lua54 lua REQUIRED)

# LPeg is linked in where it comes as a library, and else loaded as any Lua module is.
find_library(LPEG_LIBRARY NAMES lua5.4-lpeg)

file(GLOB machine_sources CONFIGURE_DEPENDS core/*.c core/fast/*.c)
add_library(rever_machine STATIC ${machine_sources})

file(GLOB_RECURSE lua_sources CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}"
     lua/*.lua lua/*.html lua/*.css lua/*.js stdlib/*.lua)
add_custom_command(
  OUTPUT embedded.c
  COMMAND "${LUA_PROGRAM}" tools/embed.lua "${PROJECT_BINARY_DIR}/embedded.c" ${lua_sources}
  DEPENDS tools/embed.lua ${lua_sources}
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  VERBATIM)

file(GLOB program_sources CONFIGURE_DEPENDS core/binding/*.c core/main/*.c)
add_executable(rever ${program_sources} embedded.c)
target_include_directories(rever PRIVATE core/main)
target_link_libraries(rever PRIVATE rever_machine PkgConfig::LUA PkgConfig::EDIT)
if(LPEG_LIBRARY)
  target_link_libraries(rever PRIVATE "${LPEG_LIBRARY}")
  target_compile_definitions(rever PRIVATE RV_LINKED_LPEG)
endif()

add_executable(baselines EXCLUDE_FROM_ALL tools/benchmarks/baselines.c tools/benchmarks/plain.c)
