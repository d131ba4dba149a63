# Benchmark programs. Each folder with a CMakeLists.txt is built, and its programs land here.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
add_compile_options(${MAFS_STRICT_WARNINGS})

file(GLOB lists CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(list ${lists})
	get_filename_component(folder ${list} DIRECTORY)
	add_subdirectory(${folder})
endforeach()
