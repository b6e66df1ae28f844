version: v2
lint:
  use:
    - STANDARD
    - COMMENTS
breaking:
  use:
    - FILE
  # The last release set none of these. Java's are set to the names that protoc then chose, and Go
  # needed a package from the command line, which still overrides this one.
  except:
    - FILE_SAME_GO_PACKAGE
    - FILE_SAME_JAVA_OUTER_CLASSNAME
    - FILE_SAME_JAVA_PACKAGE
