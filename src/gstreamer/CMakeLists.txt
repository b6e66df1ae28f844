# The GStreamer plug-in, in build/gstreamer.

pkg_check_modules(GSTREAMER QUIET IMPORTED_TARGET gstreamer-audio-1.0)
if(NOT GSTREAMER_FOUND)
  message(STATUS "The GStreamer plug-in is left out: it needs libgstreamer-plugins-base1.0-dev")
  return()
endif()
find_package(nlohmann_json REQUIRED)

add_library(gststillroom MODULE audio_in_flight.cc canceller.cc dsp.cc plugin.cc probe.cc reference.cc)
target_link_libraries(gststillroom PRIVATE stillroom_c PkgConfig::GSTREAMER nlohmann_json::nlohmann_json)
target_compile_definitions(gststillroom PRIVATE PACKAGE="stillroom" STILLROOM_VERSION="${PROJECT_VERSION}")
set_target_properties(gststillroom PROPERTIES CXX_VISIBILITY_PRESET hidden
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/gstreamer UNITY_BUILD ${STILLROOM_UNITY} UNITY_BUILD_BATCH_SIZE 0)
