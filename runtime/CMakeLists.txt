mog_library(runtime_abi FOLDER abi)
mog_library(runtime_session FOLDER session USES runtime_abi)
