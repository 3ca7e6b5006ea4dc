cmake_minimum_required(VERSION 3.18)
project(consumer CXX)

find_package(gnuradio-nagmcmc 0.1 REQUIRED)
add_executable(consumer main.cc)
target_link_libraries(consumer PRIVATE gnuradio::gnuradio-nagmcmc)
