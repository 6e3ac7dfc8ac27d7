version: v2
lint:
  use: [STANDARD]
  # The package mirrors the Python one, and changes only in ways that old readers can bear.
  except: [PACKAGE_VERSION_SUFFIX]
breaking:
  use: [FILE]
