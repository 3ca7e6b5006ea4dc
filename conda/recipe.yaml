# For rattler-build; docs/install.md has the command.
context:
  version: 0.3.0

package:
  name: gnuradio-nagmcmc
  version: ${{ version }}

source:
  path: ..

build:
  number: 0
  script:
    - cmake -B build -G Ninja ${CMAKE_ARGS} -DCMAKE_INSTALL_PREFIX=$PREFIX
    - cmake --build build --parallel $CPU_COUNT
    - cmake --install build

requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ compiler('cxx') }}
    - cmake
    - ninja
    - pkg-config
  host:
    - gnuradio-core >=3.10
    # It is needed to run, so the build must be for a GNU Radio that has it.
    - gnuradio-grc
    - eigen
    - libboost-devel
    - libhwy
    - numpy
    - pybind11
    - pybind11-abi
    - python
    # GNU Radio's headers bring these in, so the package must pin them.
    - fmt
    - spdlog
    - volk
  run:
    - ${{ pin_compatible('gnuradio-core', upper_bound='x.x.x') }}
    - gnuradio-grc
    - h5py
    - matplotlib-base
    - numpy
    - python
    - scipy
    - tqdm

tests:
  - script:
      - nagmcmc doctor
      - nagmcmc demo --max-bits 1e6 | grep BLER
      - python tests/install/make_every_block.py
    files:
      source:
        - tests/install/make_every_block.py

about:
  summary: MIMO detection by NAG-MCMC for GNU Radio
  license: GPL-3.0-or-later
  license_file: LICENSE
