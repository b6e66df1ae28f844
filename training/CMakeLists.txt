# What `./run train` loads to run the product's linear stage and features.
add_library(stillroom_training MODULE examples.cc)
target_link_libraries(stillroom_training PRIVATE stillroom_room)
set_target_properties(stillroom_training PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# And what it loads in PyTorch's place, on a processor with AVX512-BF16.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_library(stillroom_gradients MODULE fast/gradients.cc)
  target_include_directories(stillroom_gradients PRIVATE ${PROJECT_SOURCE_DIR})
  # GCC 12 warns of the undefined vectors within its own intrinsics.
  target_compile_options(stillroom_gradients PRIVATE -march=cooperlake -ffp-contract=fast
    -Wno-uninitialized $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
  set_target_properties(stillroom_gradients PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} UNSANITIZED ON)
  add_dependencies(stillroom_training stillroom_gradients)
endif()
