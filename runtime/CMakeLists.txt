# The worker is linked statically, so these are the archives.
foreach(library boost_context crypto re2 utf8proc)
  find_library(STATIC_${library} lib${library}.a REQUIRED)
endforeach()

mog_library(runtime_abi FOLDER abi)
mog_library(runtime_channel FOLDER channel)
mog_library(runtime_run FOLDER run USES runtime_abi runtime_channel)
mog_library(runtime_heap FOLDER heap USES runtime_run)
mog_library(runtime_values FOLDER values USES runtime_heap ${STATIC_utf8proc})
mog_library(runtime_data FOLDER data USES runtime_values)
mog_library(runtime_library FOLDER library USES runtime_data ${STATIC_re2} ${STATIC_crypto})
mog_library(runtime_tasks FOLDER tasks USES runtime_data ${STATIC_boost_context})
mog_library(runtime_session FOLDER session USES runtime_library runtime_tasks)
