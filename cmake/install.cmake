# What `cmake --install` and `cpack -G DEB` deliver.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

get_target_property(core_dependencies mafs_core LINK_LIBRARIES)
set(library_objects $<TARGET_OBJECTS:mafs_core> ${abi_objects})
add_library(mafs_shared SHARED ${library_objects})
use_version_script(mafs_shared ${PROJECT_SOURCE_DIR}/src/abi/libmafs.map)
target_link_libraries(mafs_shared PRIVATE ${core_dependencies})
set_target_properties(mafs_shared PROPERTIES
	EXPORT_NAME mafs VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

# Hidden symbols still clash in a static link, so the objects are joined and those made local.
add_custom_command(OUTPUT libmafs.o
	COMMAND ${CMAKE_C_COMPILER} -r -nostdlib -o libmafs.o ${library_objects}
	COMMAND ${CMAKE_OBJCOPY} --localize-hidden libmafs.o
	DEPENDS mafs_core ${abi_objects} COMMAND_EXPAND_LISTS VERBATIM)
add_library(mafs_static STATIC libmafs.o)
set_target_properties(mafs_static PROPERTIES EXPORT_NAME static)

list(APPEND library_names pthread m)
target_link_libraries(mafs_static INTERFACE ${library_names})

foreach(library mafs_shared mafs_static)
	set_target_properties(${library} PROPERTIES OUTPUT_NAME mafs LINKER_LANGUAGE C)
	target_include_directories(${library} INTERFACE $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
endforeach()
install(TARGETS mafs_shared mafs_static EXPORT mafs)
install(DIRECTORY include/mafs TYPE INCLUDE)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/mafs)
install(EXPORT mafs NAMESPACE mafs:: FILE mafs-config.cmake DESTINATION ${package_dir})
write_basic_package_version_file(mafs-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/mafs-config-version.cmake DESTINATION ${package_dir})

# The paths in mafs.pc are relative to that file, since the prefix can be chosen at install time.
file(RELATIVE_PATH pc_to_include ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(JOIN library_names " -l" pc_private_libraries)
configure_file(cmake/mafs.pc.in mafs.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/mafs.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

file(GLOB pages CONFIGURE_DEPENDS README.md LICENSE)
install(FILES ${pages} TYPE DOC)
install(DIRECTORY docs TYPE DOC PATTERN *.in EXCLUDE)

if(TARGET mafs)
	install(TARGETS mafs)
	install(DIRECTORY profiles peers DESTINATION ${CMAKE_INSTALL_DATADIR}/mafs)
	install(FILES scripts/completion.bash RENAME mafs
		DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
	file(RELATIVE_PATH sbin_to_bin ${CMAKE_INSTALL_FULL_SBINDIR} ${CMAKE_INSTALL_FULL_BINDIR})
	configure_file(cmake/links.cmake.in links.cmake @ONLY)
	install(SCRIPT ${PROJECT_BINARY_DIR}/links.cmake)
endif()

# The manual page takes each subcommand's text from --help, so the command must run here.
if(TARGET mafs AND NOT CMAKE_CROSSCOMPILING)
	add_custom_command(OUTPUT mafs.1
		COMMAND bash ${PROJECT_SOURCE_DIR}/scripts/manual.sh $<TARGET_FILE:mafs> mafs.1
		DEPENDS mafs scripts/manual.sh docs/manual/mafs.1.in VERBATIM)
	add_custom_target(manual ALL DEPENDS mafs.1)
	install(FILES ${PROJECT_BINARY_DIR}/mafs.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The mafs project")
set(CPACK_PACKAGE_DESCRIPTION
	"Serves simulated or real NAND through FUSE, and shows what programs do to it.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION otherosfs)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
if(TARGET mafs)
	set(CPACK_DEBIAN_PACKAGE_DEPENDS fuse3)
endif()
include(CPack)
