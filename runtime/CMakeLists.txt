mog_library(runtime_abi FOLDER abi)
