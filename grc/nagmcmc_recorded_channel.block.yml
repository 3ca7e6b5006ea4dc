id: nagmcmc_recorded_channel
label: Recorded MIMO Channel
category: '[NAG-MCMC]'

parameters:
- {id: path, label: File, dtype: file_open}
- {id: axes, label: Axes, dtype: string}
- {id: nt, label: Streams, dtype: int, default: '2'}
- {id: nr, label: RX Antennas, dtype: int, default: '2'}
- {id: snr_db, label: SNR (dB), dtype: real, default: '20'}
- {id: hold, label: Hold (carrier cycles), dtype: int, default: '1', hide: part}
- {id: repeat, label: Loop, dtype: enum, options: ['True', 'False'], option_labels: ['Yes', 'No'], hide: part}
- id: normalize
  label: Normalize
  dtype: enum
  options: [file, snapshot, none]
  option_labels: [Whole file, Each snapshot, 'No']
  hide: part
- {id: nmse, label: Estimation NMSE, dtype: real, default: '0', hide: part}
- {id: seed, label: Seed, category: Advanced, dtype: int, default: '0', hide: part}
- {id: variable, label: Variable, category: Contents, dtype: string, hide: part}
- {id: shape, label: Snapshot Shape, category: Contents, dtype: raw, default: None, hide: part}
- {id: tx, label: TX Indices, category: Contents, dtype: raw, default: None, hide: part}
- {id: rx, label: RX Indices, category: Contents, dtype: raw, default: None, hide: part}
- {id: carriers, label: Carrier Indices, category: Contents, dtype: raw, default: None, hide: part}
- id: skip_dead
  label: Dead Entries
  category: Contents
  dtype: enum
  options: ['False', 'True']
  option_labels: [Keep and warn, Skip]
  hide: part

inputs:
- {domain: stream, dtype: complex, vlen: '${nt}'}

outputs:
- {domain: stream, dtype: complex, vlen: '${nr}'}

asserts:
- ${ path != '' }
- ${ 1 <= nt <= 256 }
- ${ 1 <= nr <= 1024 }
- ${ hold >= 1 }
- ${ snr_db >= -100 }
- ${ 0 <= nmse <= 100 }
- ${ seed >= 0 }

templates:
  imports: from gnuradio import nagmcmc
  make: nagmcmc.recorded_channel(${path}, ${snr_db}, variable=${variable} or None,
    axes=${axes} or None, shape=${shape}, nt=${nt}, nr=${nr}, tx=${tx}, rx=${rx},
    carriers=${carriers}, hold=${hold}, loop=${repeat}, normalize='${normalize}', nmse=${nmse},
    skip_dead=${skip_dead}, seed=${seed})
  callbacks:
  - set_snr_db(${snr_db})
  - set_nmse(${nmse})

documentation: |-
  y = Hx + n with H from a file: NumPy, MATLAB, Octave, HDF5, SigMF, raw samples, text, a Wi-Fi
  CSI log, or a Channel Recorder file. "nagmcmc info FILE" shows what a file holds.
  Adds the csi and noise_var tags that the MIMO Detector reads.

  Vectors cycle through the carriers, Hold times for each snapshot.
  Normalize: scales to entries of mean power 1 / RX Antennas. The SNR is right either way.
  Axes: the array's axes in the order that they were saved, such as rx,tx,snapshot.
  Variable, Snapshot Shape: needed only if the error at start asks for them.
  Indices: lists such as [0, 2]. None takes the first antennas, and all carriers.
  Dead Entries: null carriers, empty snapshots and the like. Skip is skip_dead=True.

file_format: 1
