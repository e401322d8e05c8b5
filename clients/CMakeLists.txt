pkg_check_modules(GRPC REQUIRED IMPORTED_TARGET grpc++)

mog_library(clients_cli FOLDER cli USES policy)
target_compile_definitions(clients_cli PRIVATE MOG_VERSION="${PROJECT_VERSION}")

mog_program(mog FOLDER mog USES clients_cli compiler_languages compiler_mog_format PkgConfig::GRPC)
target_compile_definitions(mog PRIVATE MOG_VERSION="${PROJECT_VERSION}")

mog_program(mogctl FOLDER mogctl USES clients_cli absl::time PkgConfig::GRPC)
target_compile_definitions(mogctl PRIVATE MOG_VERSION="${PROJECT_VERSION}")
