pkg_check_modules(TOML REQUIRED IMPORTED_TARGET tomlplusplus)
pkg_check_modules(UTF8PROC REQUIRED IMPORTED_TARGET libutf8proc)

mog_library(policy USES proto_messages fmt::fmt absl::cleanup absl::statusor absl::strings
                        PkgConfig::TOML PkgConfig::UTF8PROC)
add_subdirectory(names)
add_subdirectory(portable)
add_subdirectory(sandbox)
