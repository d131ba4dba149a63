# The mafs command. All but main() is a library, so that tests can link its parts.
pkg_check_modules(FUSE REQUIRED IMPORTED_TARGET fuse3)
pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)
pkg_check_modules(INIH REQUIRED IMPORTED_TARGET inih)

file(GLOB_RECURSE command_sources CONFIGURE_DEPENDS src/cli/*.c src/fuse/*.c src/fuse_main.c)
list(FILTER command_sources EXCLUDE REGEX "src/cli/main\\.c$")
if(command_sources)
	add_library(mafs_command STATIC ${command_sources})
	target_compile_options(mafs_command PRIVATE ${MAFS_STRICT_WARNINGS})
	target_compile_definitions(mafs_command PUBLIC MAFS_VERSION="${PROJECT_VERSION}")
	target_link_libraries(mafs_command
		PUBLIC mafs_core PkgConfig::FUSE PkgConfig::JANSSON PkgConfig::INIH)
endif()
