module trace
