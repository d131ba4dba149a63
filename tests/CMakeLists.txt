# tests/ mirrors src/. Each LAYER/test_NAME.c is a cmocka program and each LAYER/test_NAME.sh a
# script, known to ctest as LAYER/NAME. Other C files in a folder, and those in its harness/, are
# linked into its programs.
pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support_sources})
target_include_directories(test_support PUBLIC .)
target_compile_definitions(test_support PUBLIC MAFS_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(test_support PUBLIC mafs_core PkgConfig::CMOCKA)

# Test programs always check assertions. Where the library itself does not, they link a second
# compilation of it as objects, which leaves the linker nothing to take from mafs_core. So one build
# serves for testing, measuring and installing.
if(NOT MAFS_ASSERT AND NOT MAFS_SANITIZE)
	add_library(mafs_asserting OBJECT ${library_sources})
	target_link_libraries(mafs_asserting PRIVATE mafs_core)
	target_compile_options(mafs_asserting PRIVATE $<TARGET_PROPERTY:mafs_core,COMPILE_OPTIONS>)
	target_compile_definitions(mafs_asserting
		PRIVATE MAFS_ASSERT $<TARGET_PROPERTY:mafs_core,COMPILE_DEFINITIONS>)
	# Otherwise clang-tidy would go over each file twice.
	set_target_properties(mafs_asserting PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
	set(asserting_library mafs_asserting)
endif()

set(test_seconds 900)
if(CMAKE_CROSSCOMPILING_EMULATOR)
	set(test_seconds 1800)
endif()

function(add_test_folder layer)
	set(libraries test_support ${ARGN})
	file(GLOB helpers CONFIGURE_DEPENDS ${layer}/*.c ${layer}/harness/*.c)
	list(FILTER helpers EXCLUDE REGEX "/test_[^/]*$")
	if(helpers)
		add_library(${layer}_test_helpers STATIC ${helpers})
		target_link_libraries(${layer}_test_helpers PUBLIC ${libraries})
		set(libraries ${layer}_test_helpers)
	endif()
	file(GLOB files CONFIGURE_DEPENDS ${layer}/test_*.c ${layer}/test_*.sh)
	foreach(file ${files})
		string(REGEX REPLACE ".*/test_(.*)\\.[a-z]+$" "\\1" name ${file})
		if(file MATCHES "\\.c$")
			add_executable(test_${layer}_${name} ${file})
			target_link_libraries(test_${layer}_${name} PRIVATE ${asserting_library} ${libraries})
			add_test(NAME ${layer}/${name} COMMAND test_${layer}_${name})
		else()
			add_test(NAME ${layer}/${name} COMMAND bash ${file} ${PROJECT_BINARY_DIR})
		endif()
		set_tests_properties(${layer}/${name} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT ${test_seconds})
	endforeach()
endfunction()

foreach(layer port util trace nand mtdarray fs fuzz)
	add_test_folder(${layer})
endforeach()
if(TARGET mafs_shared AND NOT CMAKE_CROSSCOMPILING)
	add_subdirectory(abi/grown)
	add_test_folder(abi)
endif()
if(TARGET mafs_command)
	add_test_folder(crash mafs_command)
	add_test_folder(fuse mafs_command)
	add_test_folder(text mafs_command)
	add_test_folder(replay mafs_command)
	add_test_folder(peers mafs_command)
	add_executable(random_calls peers/tools/random_calls.c)
	target_include_directories(random_calls PRIVATE ../src)
	# Users compile these themselves. Here they meet the strict warnings and clang-tidy.
	file(GLOB peer_sources CONFIGURE_DEPENDS ../peers/linux/init/*.c ../peers/plugin/*.c)
	add_library(peer_programs OBJECT ${peer_sources})
	target_include_directories(peer_programs PRIVATE ../peers/common)
	target_compile_options(peer_programs PRIVATE ${MAFS_STRICT_WARNINGS})
	target_link_libraries(peer_programs PRIVATE PkgConfig::FUSE)
	add_test_folder(cli mafs_command)
	add_test_folder(docs)
	# Optional, and not known to ctest: needs QEMU.
	add_custom_target(nandsim ${CMAKE_CURRENT_SOURCE_DIR}/nandsim/run.sh ${PROJECT_BINARY_DIR}
		DEPENDS mafs USES_TERMINAL)
endif()

# libFuzzer's programs, in a build that has its instrumentation: see docs/internals/contributing.md.
if(MAFS_SANITIZE MATCHES "fuzzer-no-link")
	foreach(name image node journal)
		add_executable(fuzz_${name} fuzz/${name}.c)
		target_link_libraries(fuzz_${name} PRIVATE fuzz_test_helpers)
		target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer
			LINKER:--defsym=LLVMFuzzerTestOneInput=fuzz_${name})
	endforeach()
	if(TARGET mafs_command)
		add_executable(fuzz_replay replay/fuzz_replay.c)
		target_link_libraries(fuzz_replay PRIVATE replay_test_helpers)
		target_link_options(fuzz_replay PRIVATE -fsanitize=fuzzer)
	endif()
endif()
