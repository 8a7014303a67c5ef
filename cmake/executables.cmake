# Install a program NAME that calls MODULE's main(), into each of the folders that follow.
# It exits with INTERRUPTED_STATUS on a Ctrl-C that comes before main() can handle it.
function(emuo_executable name module interrupted_status)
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
