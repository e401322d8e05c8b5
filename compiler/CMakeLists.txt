mog_library(compiler_source FOLDER source)
mog_library(compiler_diagnostics FOLDER diagnostics USES compiler_source fmt::fmt)
mog_library(compiler_mog_syntax FOLDER mog/syntax USES compiler_diagnostics)
