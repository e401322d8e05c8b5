pkg_check_modules(UTF8PROC REQUIRED IMPORTED_TARGET libutf8proc)
set(MOG_PRECOMPILED standard)

mog_library(compiler_source FOLDER source USES PkgConfig::UTF8PROC)
mog_library(compiler_diagnostics FOLDER diagnostics USES compiler_source fmt::fmt)
mog_library(compiler_parsing FOLDER parsing USES compiler_diagnostics)
mog_library(compiler_mog_syntax FOLDER mog/syntax USES compiler_parsing)
mog_library(compiler_mog_format FOLDER mog/format USES compiler_mog_syntax)
mog_library(compiler_ir FOLDER ir USES runtime_abi fmt::fmt absl::inlined_vector absl::span)
mog_library(compiler_mog_check FOLDER mog/check USES compiler_mog_syntax compiler_ir)

# Each of these has a `syntax` folder, a `check` folder and a card.
set(MOG_OTHER_LANGUAGES magma mochi mol cognos)
mog_library(compiler_languages FOLDER languages USES compiler_mog_syntax)
foreach(name IN LISTS MOG_OTHER_LANGUAGES)
  mog_library(compiler_${name}_syntax FOLDER ${name}/syntax USES compiler_parsing)
  mog_library(compiler_${name}_check FOLDER ${name}/check USES compiler_${name}_syntax compiler_ir)
  target_link_libraries(compiler_languages PUBLIC compiler_${name}_syntax)
endforeach()

mog_library(compiler_dynamic FOLDER dynamic USES compiler_parsing compiler_ir)
mog_library(compiler_mol_transpile FOLDER mol/transpile USES compiler_mol_check)
target_link_libraries(compiler_mol_check PUBLIC compiler_dynamic)
target_link_libraries(compiler_cognos_check PUBLIC compiler_dynamic)
mog_embed(compiler_mol_check mol_library mol/library/*.mol)
mog_embed(compiler_mol_check mol_model mol/library/model/*.mol)
mog_embed(compiler_mol_transpile mol_python mol/transpile/runtime.py)
mog_embed(compiler_mol_transpile mol_javascript mol/transpile/runtime.js)
mog_embed(compiler_cognos_check cognos_library cognos/library/*.cog)


add_subdirectory(backend)
add_subdirectory(process)
