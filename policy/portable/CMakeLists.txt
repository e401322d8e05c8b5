mog_library(policy_portable PRECOMPILED standard)
target_link_options(policy_portable INTERFACE
  LINKER:--wrap=arc4random,--wrap=_ZNSt18condition_variable4waitERSt11unique_lockISt5mutexE)
