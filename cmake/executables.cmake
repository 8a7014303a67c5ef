# emuo_executable(NAME MODULE DESTINATION...) installs a program that calls MODULE's main().
function(emuo_executable name module)
  # The interpreter of the build, so that nodes built inside a virtual environment see it.
  set(interpreter "${Python3_EXECUTABLE}")
  if(interpreter MATCHES " ")  # A shebang cannot hold a space.
    set(interpreter "/usr/bin/env python3")
  endif()
  set(program "${CMAKE_CURRENT_BINARY_DIR}/executables/${name}")
  configure_file(cmake/executable.py.in "${program}" @ONLY FILE_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  foreach(destination IN LISTS ARGN)
    install(PROGRAMS "${program}" DESTINATION "${destination}")
  endforeach()
endfunction()
