mog_unit_test(daemon_test USES daemon_run)
