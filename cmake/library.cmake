# Every layer below the FUSE front end. The command and the tests link this, inner symbols and all;
# install.cmake makes the public libmafs from the same objects.
file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS
	src/port/*.c src/util/*.c src/trace/*.c src/nand/*.c src/mtdarray/*.c src/fs/*.c)
add_library(mafs_core STATIC ${library_sources})
target_include_directories(mafs_core PUBLIC include src)
target_compile_options(mafs_core PRIVATE ${MAFS_STRICT_WARNINGS})
set_target_properties(mafs_core PROPERTIES POSITION_INDEPENDENT_CODE ON C_VISIBILITY_PRESET hidden)
target_link_libraries(mafs_core PUBLIC Threads::Threads m)

# library_names collects what a static link needs.
macro(use_module prefix module)
	find_module(${prefix} ${module} ${ARGN})
	target_link_libraries(mafs_core PUBLIC PkgConfig::${prefix})
	list(APPEND library_names ${${prefix}_LIBRARIES})
endmacro()

use_module(ZLIB zlib 1.2.9)
use_module(ZSTD libzstd)
if(MAFS_WITH_LZO)
	use_module(LZO lzo2)
	target_compile_definitions(mafs_core PUBLIC MAFS_WITH_LZO)
endif()
if(MAFS_WITH_URING)
	use_module(URING liburing)
	target_compile_definitions(mafs_core PUBLIC MAFS_WITH_URING)
	# The header of an older liburing uses a word that strict C11 lacks.
	target_compile_definitions(mafs_core PRIVATE typeof=__typeof__)
endif()

# Only libmafs links these. Every build compiles them, so that the layer check sees them.
include(cmake/abi.cmake)
add_abi_objects(abi_objects mafs_abi ${PROJECT_SOURCE_DIR}/include)
add_dependencies(mafs_core mafs_abi)
