# libstillroom.so: the engine behind a C API.

find_package(nlohmann_json REQUIRED)

add_library(stillroom_c SHARED json.cc room.cc stillroom.cc)
target_include_directories(stillroom_c PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/src>)
target_link_libraries(stillroom_c PRIVATE stillroom_call nlohmann_json::nlohmann_json)
target_compile_definitions(stillroom_c PRIVATE STILLROOM_VERSION="${PROJECT_VERSION}")
target_link_options(stillroom_c PRIVATE
  LINKER:--as-needed LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
set_target_properties(stillroom_c PROPERTIES OUTPUT_NAME stillroom SOVERSION 0 EXPORT_NAME c
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} UNITY_BUILD ${STILLROOM_UNITY} UNITY_BUILD_BATCH_SIZE 0)

# Fits a library of ours, and those that it links or holds, for a shared one.
function(stillroom_position_independent target)
  get_target_property(done ${target} POSITION_INDEPENDENT_CODE)
  if(done)
    return()
  endif()
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_compile_options(${target} PRIVATE $<$<COMPILE_LANGUAGE:CXX>:-fno-semantic-interposition>)
  get_target_property(links ${target} LINK_LIBRARIES)
  get_target_property(sources ${target} SOURCES)
  string(REGEX MATCHALL "stillroom_[A-Za-z0-9_]+" parts "${links};${sources}")
  foreach(part IN LISTS parts)
    if(TARGET ${part})
      stillroom_position_independent(${part})
    endif()
  endforeach()
endfunction()
stillroom_position_independent(stillroom_call)
