mog_library(daemon_config FOLDER config USES policy)
