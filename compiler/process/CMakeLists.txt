set(MOG_PRECOMPILED messages)

file(GLOB sources CONFIGURE_DEPENDS *.cc *.h)
list(FILTER sources EXCLUDE REGEX "/main\\.cc$")
mog_library(compiler_process SOURCES ${sources}
            USES compiler_backend compiler_languages compiler_mol_transpile proto_messages)
foreach(name mog ${MOG_OTHER_LANGUAGES})
  mog_embed(compiler_process ${name}_card ../${name}/card.md)
  target_link_libraries(compiler_process PUBLIC compiler_${name}_check)
endforeach()

mog_program(mog-compiler SOURCES main.cc USES compiler_process policy_sandbox)
mog_link_archives(mog-compiler)
