# The shared library as a later release might have it, in which every public struct has grown.
read_newest_revision(newest ${PROJECT_SOURCE_DIR}/include)
set(ENV{MAFS_NEWEST_REVISION} ${newest})
set(here ${CMAKE_CURRENT_BINARY_DIR})
set(grow ${CMAKE_CURRENT_SOURCE_DIR}/grow.awk)

file(GLOB headers RELATIVE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include/mafs/*.h)
foreach(header ${headers})
	run_awk(${here}/${header} ${grow} ${PROJECT_SOURCE_DIR}/${header})
endforeach()
run_awk(${here}/libmafs.map ${grow} ${PROJECT_SOURCE_DIR}/src/abi/libmafs.map)

add_library(mafs_grown_probe OBJECT probe.c)
target_include_directories(mafs_grown_probe PRIVATE ${here}/include)
set_target_properties(mafs_grown_probe PROPERTIES POSITION_INDEPENDENT_CODE ON)

# clang-tidy has seen the rest already.
set(CMAKE_EXPORT_COMPILE_COMMANDS OFF)
add_abi_objects(objects mafs_grown_abi ${here}/include)
add_library(mafs_grown SHARED ${library_sources} ${objects} $<TARGET_OBJECTS:mafs_grown_probe>)
target_include_directories(mafs_grown PRIVATE ${here}/include ${PROJECT_SOURCE_DIR}/src)
target_compile_definitions(mafs_grown PRIVATE $<TARGET_PROPERTY:mafs_core,COMPILE_DEFINITIONS>)
# It is not optimised, to save time. Some of the core's initializers now end early.
target_compile_options(mafs_grown PRIVATE -O0 -g0 -Wno-missing-field-initializers -Wno-switch)
target_link_libraries(mafs_grown PRIVATE ${core_dependencies})
use_version_script(mafs_grown ${here}/libmafs.map)
set_target_properties(mafs_grown PROPERTIES
	OUTPUT_NAME mafs SOVERSION ${PROJECT_VERSION_MAJOR} C_VISIBILITY_PRESET hidden)

math(EXPR next "${newest} + 1")
target_link_options(mafs_grown PRIVATE LINKER:--wrap=mafs_format_r${next})
