mog_test_program(stand_in_compiler SOURCES stand_in_compiler.cc USES policy_sandbox proto_messages)
mog_test_program(failing_call SOURCES failing_call.cc USES policy_sandbox)
mog_test_program(probe_calls SOURCES probe_calls.cc USES policy_sandbox)
