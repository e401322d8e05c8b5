mog_unit_test(syntax_test USES compiler_mog_format)
target_compile_definitions(syntax_test PRIVATE MOG_CONFORMANCE="${PROJECT_SOURCE_DIR}/tests/conformance")
set_tests_properties(syntax_test PROPERTIES TIMEOUT 120)
