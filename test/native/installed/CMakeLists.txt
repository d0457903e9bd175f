# A project of its own, which knows kfifo only as an installed package.
cmake_minimum_required(VERSION 3.16)
project(installed C)

find_package(kfifo CONFIG REQUIRED)
add_executable(installed main.c)
target_link_libraries(installed PRIVATE kfifo::kfifo)
