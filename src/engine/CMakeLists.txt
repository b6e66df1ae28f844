stillroom_library(engine stillroom_cpu stillroom_dsp)
target_sources(stillroom_engine PRIVATE model/model_file.cc model/program.cc model/version1.cc)
if(CMAKE_CUDA_COMPILER)
  target_sources(stillroom_engine PRIVATE cuda/cuda_batch.cc cuda/cuda_devices.cc)
  target_link_libraries(stillroom_engine PUBLIC stillroom_cuda)
else()
  target_sources(stillroom_engine PRIVATE cuda/absent.cc)
endif()

set(weights ${CMAKE_CURRENT_SOURCE_DIR}/weights/suppressor.weights)
target_sources(stillroom_engine PRIVATE weights/built_in.cc)
set_source_files_properties(weights/built_in.cc PROPERTIES
  COMPILE_DEFINITIONS "STILLROOM_WEIGHTS=\"${weights}\"" OBJECT_DEPENDS ${weights}
  SKIP_UNITY_BUILD_INCLUSION ON)
