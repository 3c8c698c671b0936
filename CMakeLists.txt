cmake_minimum_required(VERSION 3.22)
project(OpenMMRBSOG LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

option(RBSOG_PYTHON "Build the Python wrappers" OFF)
option(RBSOG_EXAMPLE "Build the C++ example" OFF)
set(RBSOG_SIMD_OPTIONS "" CACHE STRING "Further compiler options for the SIMD loops alone, as a list")
set(OPENMM_DIR "" CACHE PATH "Where OpenMM's include and lib folders are; by default, in Python's openmm package")

# ---- OpenMM

if(RBSOG_PYTHON)
    find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
elseif(NOT OPENMM_DIR)
    find_package(Python REQUIRED COMPONENTS Interpreter)
endif()
set(openmm_root "${OPENMM_DIR}")
if(NOT openmm_root)
    execute_process(
        COMMAND ${Python_EXECUTABLE} -c "import openmm, os; print(os.path.dirname(openmm.version.openmm_library_path))"
        OUTPUT_VARIABLE openmm_root OUTPUT_STRIP_TRAILING_WHITESPACE)
endif()
find_library(openmm_library OpenMM PATHS "${openmm_root}/lib" NO_DEFAULT_PATH NO_CACHE)
find_library(openmm_cpu_library OpenMMCPU PATHS "${openmm_root}/lib/plugins" NO_DEFAULT_PATH NO_CACHE)
if(NOT openmm_library OR NOT openmm_cpu_library)
    message(FATAL_ERROR "OpenMM and its CPU platform are not in '${openmm_root}'. Set OPENMM_DIR.")
endif()
find_package(Threads REQUIRED)

# ---- The plugin

file(GLOB api_sources CONFIGURE_DEPENDS openmmapi/src/*.cpp serialization/*.cpp)
file(GLOB platform_sources CONFIGURE_DEPENDS platforms/*.cpp platforms/*/*.cpp)
add_library(OpenMMRBSOG SHARED ${api_sources} ${platform_sources})
# Two large translation units build three times as fast as forty small ones.
set_source_files_properties(${api_sources} PROPERTIES UNITY_GROUP api)
set_source_files_properties(${platform_sources} PROPERTIES UNITY_GROUP platforms)
set_target_properties(OpenMMRBSOG PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
target_include_directories(OpenMMRBSOG PUBLIC openmmapi/include
    PRIVATE openmmapi/src platforms/shared platforms/reference platforms/cpu)
target_include_directories(OpenMMRBSOG SYSTEM PUBLIC "${openmm_root}/include"
    PRIVATE "${openmm_root}/include/openmm/reference")
target_link_libraries(OpenMMRBSOG PUBLIC ${openmm_library} ${openmm_cpu_library} Threads::Threads)
# OpenMM's arrays of Vec3 are read as arrays of our own vector type.
set(common_options -Wall -Wextra -fno-math-errno -fno-strict-aliasing)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    # GCC 12 sees uninitialized values in its own std::optional and intrinsics.
    list(APPEND common_options -Wno-uninitialized -Wno-maybe-uninitialized -Wno-subobject-linkage)
endif()
target_compile_options(OpenMMRBSOG PRIVATE ${common_options} -fno-semantic-interposition)

function(add_instruction_set name width)
    add_library(simd_${name} OBJECT platforms/cpu/simd/Routines.cpp)
    target_include_directories(simd_${name} PRIVATE platforms/shared)
    target_compile_definitions(simd_${name} PRIVATE RBSOG_INSTRUCTION_SET=${name} RBSOG_WIDTH=${width})
    target_compile_options(simd_${name} PRIVATE
        ${common_options} -ffp-contract=fast -Wno-psabi ${ARGN} ${RBSOG_SIMD_OPTIONS})
    if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
        # Scheduling for register pressure saves the pair loop many spills.
        target_compile_options(simd_${name} PRIVATE -fschedule-insns -fsched-pressure)
    endif()
    target_link_libraries(OpenMMRBSOG PRIVATE simd_${name})
endfunction()

add_instruction_set(portable 4)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    target_compile_definitions(OpenMMRBSOG PRIVATE RBSOG_X86)
    add_instruction_set(avx2 8 -mavx2 -mfma)
    add_instruction_set(avx512 16 -mavx512f -mavx512dq -mavx512vl -mfma)
endif()

install(TARGETS OpenMMRBSOG LIBRARY DESTINATION lib COMPONENT cxx)
install(DIRECTORY openmmapi/include/rbsog DESTINATION include COMPONENT cxx)

if(RBSOG_EXAMPLE)
    add_executable(salt examples/salt.cpp)
    target_link_libraries(salt PRIVATE OpenMMRBSOG)
endif()

# ---- The Python wrappers

if(RBSOG_PYTHON)
    find_program(SWIG_EXECUTABLE swig REQUIRED)
    file(GLOB interface_files python/*.i openmmapi/include/rbsog/*.h)
    add_custom_command(
        OUTPUT wrapper.cpp _native.py
        COMMAND ${SWIG_EXECUTABLE} -c++ -python -doxygen -interface _plugin -I${PROJECT_SOURCE_DIR}/openmmapi/include
            -o wrapper.cpp ${PROJECT_SOURCE_DIR}/python/rbsog.i
        DEPENDS ${interface_files})
    Python_add_library(_plugin MODULE WITH_SOABI ${PROJECT_BINARY_DIR}/wrapper.cpp)
    target_link_libraries(_plugin PRIVATE OpenMMRBSOG)
    # No path into the build environment: `import openmm` has loaded OpenMM's libraries before ours are.
    set_target_properties(_plugin PROPERTIES INSTALL_RPATH "$<IF:$<PLATFORM_ID:Darwin>,@loader_path,$ORIGIN>")
    install(TARGETS _plugin OpenMMRBSOG LIBRARY DESTINATION rbsog COMPONENT python)
    install(FILES ${PROJECT_BINARY_DIR}/_native.py DESTINATION rbsog COMPONENT python)
endif()
