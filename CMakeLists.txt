cmake_minimum_required(VERSION 3.26)
project(flyback C)

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
add_compile_options(-Wall -Wextra)

find_package(Python REQUIRED COMPONENTS Interpreter Development.SABIModule)
file(GLOB_RECURSE CORE_SOURCES CONFIGURE_DEPENDS daemon/core/*.c)
Python_add_library(_core MODULE USE_SABI 3.11 WITH_SOABI ${CORE_SOURCES})
target_include_directories(_core PRIVATE daemon/core)
# The bit engine and the nets call each other on every edge, across files.
set_target_properties(_core PROPERTIES INTERPROCEDURAL_OPTIMIZATION ON)
# The vectoriser packs a CPU's 8-bit registers together, and unpacks them for each instruction.
target_compile_options(_core PRIVATE -fno-tree-slp-vectorize)
# Without this, a CPU's speed swings by a fifth with where its loop happens to fall in a cache line.
target_compile_options(_core PRIVATE -falign-functions=64 -falign-loops=64)
install(TARGETS _core LIBRARY DESTINATION flyback_chips)

file(GLOB PRELOAD_SOURCES CONFIGURE_DEPENDS bridges/flyback_bridges/preload/*.c)
add_library(flyback-i2c MODULE ${PRELOAD_SOURCES})
target_link_libraries(flyback-i2c PRIVATE ${CMAKE_DL_LIBS})
install(TARGETS flyback-i2c LIBRARY DESTINATION flyback_bridges/preload)

file(GLOB GPIO_SOURCES CONFIGURE_DEPENDS bridges/flyback_bridges/gpio/*.c)
Python_add_library(_native MODULE USE_SABI 3.11 WITH_SOABI ${GPIO_SOURCES})
# Inline the register accesses, and bind libc's routines before the loop first needs one.
set_target_properties(_native PROPERTIES INTERPROCEDURAL_OPTIMIZATION ON)
target_link_options(_native PRIVATE LINKER:-z,now)
install(TARGETS _native LIBRARY DESTINATION flyback_bridges/gpio)
