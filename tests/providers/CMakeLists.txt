add_library(stand_in_resolver MODULE stand_in_resolver.cc)
set_target_properties(stand_in_resolver PROPERTIES LIBRARY_OUTPUT_DIRECTORY
                      ${PROJECT_BINARY_DIR}/test-bin)
