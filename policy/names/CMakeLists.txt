mog_library(policy_names)
