# Static, so that a fork has few pages to copy; position-independent, so that it is still randomised.
mog_program(mog-worker USES runtime_session policy_sandbox)
target_link_options(mog-worker PRIVATE -static-pie LINKER:-T,${CMAKE_CURRENT_SOURCE_DIR}/layout.ld
                                       LINKER:--wrap=__sbrk,--wrap=_dl_early_allocate)
set_property(TARGET mog-worker PROPERTY LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/layout.ld)
