add_executable(own_driver own_driver.c)
target_compile_options(own_driver PRIVATE ${MAFS_STRICT_WARNINGS})
target_link_libraries(own_driver PRIVATE mafs_core)

add_test(NAME examples/own_driver COMMAND own_driver)
set_tests_properties(examples/own_driver PROPERTIES TIMEOUT 300
	PASS_REGULAR_EXPRESSION "^boot 1\nboot 2\nboot 3\n$")
