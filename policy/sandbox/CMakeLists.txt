# Static, because the worker is.
find_library(SECCOMP_ARCHIVE libseccomp.a REQUIRED)
mog_library(policy_sandbox USES ${SECCOMP_ARCHIVE})
