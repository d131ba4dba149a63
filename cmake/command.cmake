# The mafs command. All but main() is a library, so that tests can link its parts.
find_module(FUSE fuse3 3.10)
find_module(JANSSON jansson 2.7)
find_module(INIH inih)

include(CheckSymbolExists)
check_symbol_exists(__NR_mount_setattr asm/unistd.h HAVE_LINUX_5_12_HEADERS)
if(NOT HAVE_LINUX_5_12_HEADERS)
	unset(HAVE_LINUX_5_12_HEADERS CACHE)
	message(FATAL_ERROR "The mafs command needs the headers of Linux 5.12 or later. "
		"For the library alone, pass -DMAFS_WITH_COMMAND=OFF.")
endif()

file(GLOB command_files CONFIGURE_DEPENDS src/cli/commands/cmd_*.c)
foreach(file ${command_files})
	string(REGEX REPLACE ".*/cmd_(.*)\\.c$" "command_\\1" symbol ${file})
	string(APPEND command_declarations "extern const struct command ${symbol};\n")
	string(APPEND command_addresses "&${symbol}, ")
endforeach()
configure_file(cmake/commands.c.in generated/commands.c @ONLY)

file(GLOB_RECURSE command_sources CONFIGURE_DEPENDS
	src/text/*.c src/replay/*.c src/fuse/*.c src/fuse_main.c src/cli/*.c
	src/crash/*.c src/peers/*.c peers/common/*.c)
list(FILTER command_sources EXCLUDE REGEX "src/cli/main\\.c$")
add_library(mafs_command STATIC ${command_sources} ${PROJECT_BINARY_DIR}/generated/commands.c)
target_compile_options(mafs_command PRIVATE ${MAFS_STRICT_WARNINGS})
target_compile_definitions(mafs_command
	PUBLIC MAFS_VERSION="${PROJECT_VERSION}" FUSE_USE_VERSION=35)
target_link_libraries(mafs_command
	PUBLIC mafs_core PkgConfig::FUSE PkgConfig::JANSSON PkgConfig::INIH)

# The front end shares struct stat with libfuse, so it needs libfuse's time_t. That is taken to be
# what the compiler gives with no word from us, and a mount checks it: see src/fuse/time_width.h.
include(CheckTypeSize)
check_type_size(time_t SYSTEM_TIME_BYTES)
math(EXPR system_time_bits "${SYSTEM_TIME_BYTES} * 8")
set(MAFS_FUSE_TIME_BITS ${system_time_bits} CACHE STRING "The width of libfuse's time_t: 32 or 64")
set(front_sources ${command_sources})
list(FILTER front_sources INCLUDE REGEX "src/fuse(/.*|_main)\\.c$")
set_property(SOURCE ${front_sources} APPEND PROPERTY
	COMPILE_DEFINITIONS MAFS_FUSE_TIME_BITS=${MAFS_FUSE_TIME_BITS})
if(MAFS_FUSE_TIME_BITS EQUAL 32)
	set_property(SOURCE ${front_sources} APPEND PROPERTY COMPILE_OPTIONS -U_TIME_BITS)
endif()

# The recipes of `mafs peers build` are data, which the command looks for from its own place.
include(GNUInstallDirs)
file(RELATIVE_PATH bin_to_data ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR})
set_source_files_properties(src/peers/catalog.c PROPERTIES
	COMPILE_DEFINITIONS MAFS_BIN_TO_RECIPES="${bin_to_data}/mafs/peers")
target_include_directories(mafs_command PUBLIC peers/common)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/peers ${PROJECT_BINARY_DIR}/recipes SYMBOLIC)

# A folder under src/cli/ may add to mafs_command, as the report does with its assets.
file(GLOB_RECURSE command_fragments CONFIGURE_DEPENDS src/cli/*.cmake)
foreach(fragment ${command_fragments})
	include(${fragment})
endforeach()

add_executable(mafs src/cli/main.c)
target_compile_options(mafs PRIVATE ${MAFS_STRICT_WARNINGS})
# Whole archives, so that two files that define one name are an error and not a silent choice.
target_link_libraries(mafs
	PRIVATE -Wl,--whole-archive $<TARGET_FILE:mafs_command> $<TARGET_FILE:mafs_core>
	-Wl,--no-whole-archive mafs_command)
