mog_unit_test(policy_test USES policy)
