# The mafs command. All but main() is a library, so that tests can link its parts.
pkg_check_modules(FUSE REQUIRED IMPORTED_TARGET fuse3)
pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)
pkg_check_modules(INIH REQUIRED IMPORTED_TARGET inih)

file(GLOB command_files CONFIGURE_DEPENDS src/cli/cmd_*.c)
foreach(file ${command_files})
	string(REGEX REPLACE ".*/cmd_(.*)\\.c$" "command_\\1" symbol ${file})
	string(APPEND command_declarations "extern const struct command ${symbol};\n")
	string(APPEND command_addresses "&${symbol}, ")
endforeach()
configure_file(cmake/commands.c.in generated/commands.c @ONLY)

file(GLOB_RECURSE command_sources CONFIGURE_DEPENDS src/cli/*.c src/fuse/*.c src/fuse_main.c)
list(FILTER command_sources EXCLUDE REGEX "src/cli/main\\.c$")
add_library(mafs_command STATIC ${command_sources} ${PROJECT_BINARY_DIR}/generated/commands.c)
target_compile_options(mafs_command PRIVATE ${MAFS_STRICT_WARNINGS})
target_compile_definitions(mafs_command
	PUBLIC MAFS_VERSION="${PROJECT_VERSION}" FUSE_USE_VERSION=35)
target_link_libraries(mafs_command
	PUBLIC mafs_core PkgConfig::FUSE PkgConfig::JANSSON PkgConfig::INIH)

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
