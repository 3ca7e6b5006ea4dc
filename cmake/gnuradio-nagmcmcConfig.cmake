# Gives gnuradio::gnuradio-nagmcmc, the blocks, and gnuradio::nagmcmc-kernel, the mathematics alone.
include(CMakeFindDependencyMacro)
# GNU Radio's package needs C to find its own dependencies.
enable_language(C)
find_dependency(Gnuradio 3.10 COMPONENTS blocks fec fft)
include(${CMAKE_CURRENT_LIST_DIR}/gnuradio-nagmcmcTargets.cmake)
