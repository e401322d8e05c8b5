version: v2
lint:
  use: [STANDARD]
  # The services are named for what they are: Runner, Admin and Provider.
  except: [SERVICE_SUFFIX]
  ignore_only:
    # Both ends of the internal protocols come from one build, so they need no room to evolve.
    ENUM_VALUE_PREFIX: [mog/ipc]
    ENUM_ZERO_VALUE_SUFFIX: [mog/ipc]
    # A stored record carries its own version.
    PACKAGE_VERSION_SUFFIX: [mog/ipc, mog/stored]
breaking:
  use: [FILE]
  ignore: [mog/ipc]
