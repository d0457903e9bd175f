# The library with counted steps, and the program that sweeps them. run.mjs builds this.
cmake_minimum_required(VERSION 3.16)
project(kfifo_steps C)

set(CMAKE_C_STANDARD 11)
add_compile_options(-O1 -g -Wall -Wextra)
add_subdirectory(../../.. kfifo)
target_compile_options(kfifo PRIVATE -include ${PROJECT_SOURCE_DIR}/step.h)

add_executable(steps main.c trial.c operations.c deaths.c stops.c broadcasts.c leases.c bells.c
               glances.c victim.c)
target_link_libraries(steps PRIVATE kfifo)
