# How every part of the project is compiled.
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

# A host's arrays of three doubles are read as arrays of our own vector type.
add_compile_options(-Wall -Wextra -fno-math-errno -fno-strict-aliasing -fno-semantic-interposition)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    # GCC 12 sees uninitialized values in its own std::optional and intrinsics.
    add_compile_options(-Wno-uninitialized -Wno-maybe-uninitialized -Wno-subobject-linkage)
endif()

# A layer is made of the sources in its FOLDERS. It sees their headers and those of the layers that it is ABOVE, and no
# others. It is one translation unit, which builds three times as fast as many small ones.
function(add_layer name type)
    cmake_parse_arguments(PARSE_ARGV 2 layer "" "" "FOLDERS;ABOVE")
    list(TRANSFORM layer_FOLDERS APPEND /*.cpp OUTPUT_VARIABLE patterns)
    file(GLOB sources CONFIGURE_DEPENDS ${patterns})
    add_library(${name} ${type} ${sources})
    set_target_properties(${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
    target_include_directories(${name} PUBLIC ${layer_FOLDERS})
    target_link_libraries(${name} PUBLIC ${layer_ABOVE})
endfunction()
