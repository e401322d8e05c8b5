pkg_check_modules(UTF8PROC REQUIRED IMPORTED_TARGET libutf8proc)

mog_library(compiler_source FOLDER source USES PkgConfig::UTF8PROC)
mog_library(compiler_diagnostics FOLDER diagnostics USES compiler_source fmt::fmt)
mog_library(compiler_mog_syntax FOLDER mog/syntax USES compiler_diagnostics)
mog_library(compiler_mog_format FOLDER mog/format USES compiler_mog_syntax)
