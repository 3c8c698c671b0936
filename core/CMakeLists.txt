# The core needs no OpenMM. `cmake -S core` builds it alone, with its tests.
cmake_minimum_required(VERSION 3.22)
project(RBSOGCore LANGUAGES CXX)
include(Layers.cmake)

set(RBSOG_SIMD_OPTIONS "" CACHE STRING "Further compiler options for the SIMD loops alone, as a list")
find_package(Threads REQUIRED)

add_layer(rbsog_method STATIC FOLDERS method)
add_layer(rbsog_core STATIC FOLDERS cpu ABOVE rbsog_method Threads::Threads)
target_include_directories(rbsog_core PUBLIC simd)

function(add_instruction_set target prefix source name width)
    set(objects ${prefix}_${name})
    add_library(${objects} OBJECT ${source})
    target_include_directories(${objects} PRIVATE ${RBSOGCore_SOURCE_DIR}/simd ${RBSOGCore_SOURCE_DIR}/method)
    target_compile_definitions(${objects} PRIVATE RBSOG_INSTRUCTION_SET=${name} RBSOG_WIDTH=${width})
    target_compile_options(${objects} PRIVATE -ffp-contract=fast -Wno-psabi ${ARGN} ${RBSOG_SIMD_OPTIONS})
    if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
        # Scheduling for register pressure saves the pair loop many spills.
        target_compile_options(${objects} PRIVATE -fschedule-insns -fsched-pressure)
    endif()
    target_sources(${target} PRIVATE $<TARGET_OBJECTS:${objects}>)
endfunction()

# Adds `source` to the target once for each instruction set, as the object libraries PREFIX_portable and so on.
function(compile_for_each_instruction_set target prefix source)
    add_instruction_set(${target} ${prefix} ${source} portable 4)
    if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
        target_compile_definitions(${target} PRIVATE RBSOG_X86)
        add_instruction_set(${target} ${prefix} ${source} avx2 8 -mavx2 -mfma)
        add_instruction_set(${target} ${prefix} ${source} avx512 16 -mavx512f -mavx512dq -mavx512vl -mfma)
    endif()
endfunction()

compile_for_each_instruction_set(rbsog_core simd simd/Routines.cpp)

if(PROJECT_IS_TOP_LEVEL)
    add_subdirectory(../tests/cpp tests)
endif()
