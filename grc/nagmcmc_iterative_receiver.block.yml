# Written by scripts/write_from_table.py from templates/nagmcmc_iterative_receiver.in.
id: nagmcmc_iterative_receiver
label: Iterative Detector and Decoder
category: '[NAG-MCMC]'

parameters:
- {id: nt, label: Streams, dtype: int, default: '8'}
- {id: nr, label: RX Antennas, dtype: int, default: '8'}
- {id: order, label: Constellation, dtype: raw, default: '16'}
- {id: code, label: LDPC Code, dtype: raw, default: code}
- {id: passes, label: Max Passes, dtype: int, default: '3'}
- id: algorithm
  label: Algorithm
  dtype: enum
  options: ["nag", "nag-paper", "mhgd", "ep", "kbest", "ml", "map", "mmse", "zf"]
  option_labels: ["NAG-MCMC", "NAG-MCMC (paper)", "MHGD", "EP", "K-best", "Exact ML", "Exact MAP", "MMSE", "Zero-forcing"]
- id: effort
  label: Effort
  dtype: enum
  default: balanced
  options: [fast, balanced, best]
  hide: ${ 'none' if algorithm == 'nag' else 'all' }
- {id: decoder_iterations, label: Decoder Iterations, dtype: int, default: '10', hide: part}
- id: rule
  label: Decoder Rule
  dtype: enum
  options: [auto, min-sum, min-star, sum-product]
  option_labels: [Best for the code, Layered min-sum, Layered min-star, Flooding sum-product]
  hide: part
- {id: status_key, label: Status Tag, dtype: string, default: '', hide: part}
- id: noise_var
  label: Noise Variance
  dtype: raw
  default: '0.01'
  options: ['0.01', "'auto'"]
  hide: part
- id: streams
  label: Input
  dtype: enum
  options: ['False', 'True']
  option_labels: [One stream of vectors, One stream per antenna]
  hide: part
- id: csi_input
  label: Channel From
  dtype: enum
  options: ['False', 'True']
  option_labels: [Tags, Input port]
  hide: part
- id: csi_per_input
  label: Channel Tags Hold
  dtype: enum
  options: ['False', 'True']
  option_labels: [The whole H, Each input's own row]
  hide: ${ 'part' if streams == 'True' and csi_input != 'True' else 'all' }
- {id: threads, label: Threads, dtype: int, default: '1', hide: part}
- id: options
  label: Algorithm Options
  dtype: raw
  default: '{}'
  hide: ${ 'none' if options else 'part' }
- id: labeling
  label: Labeling
  category: Advanced
  dtype: enum
  options: ["'802.11'", "'3gpp'"]
  option_labels: [IEEE 802.11, 3GPP]
  hide: part
- {id: seed, label: Seed, category: Advanced, dtype: int, default: '0', hide: part}
- id: csi_key
  label: Channel Tag
  category: Advanced
  dtype: string
  default: csi
  hide: ${ 'all' if csi_input == 'True' else 'part' }
- id: noise_var_key
  label: Noise Variance Tag
  category: Advanced
  dtype: string
  default: noise_var
  hide: part
- id: noise_cov_key
  label: Noise Covariance Tag
  category: Advanced
  dtype: string
  default: noise_cov
  hide: part
# GRC tells why a dtype failed to evaluate, but not why an assert did.
- id: check
  label: Detector Settings
  dtype: >-
    ${ __import__('gnuradio.nagmcmc').nagmcmc.Detector(
    nt, nr, order, str(algorithm), **options) and 'raw' }
  default: None
  hide: all

inputs:
- label: y
  domain: stream
  dtype: complex
  vlen: ${ 1 if streams == 'True' else nr }
  multiplicity: ${ nr if streams == 'True' else 1 }
- label: H
  domain: stream
  dtype: complex
  vlen: ${ nr * nt }
  hide: ${ csi_input != 'True' }

outputs:
- {label: bits, domain: stream, dtype: byte}

asserts:
- ${ isinstance(code, nagmcmc.LdpcCode) }
- ${ 1 <= passes <= 100 }
- ${ 0 <= decoder_iterations <= 10000 }
- ${ 1 <= nt <= 256 }
- ${ 1 <= nr <= 1024 }
- ${ algorithm != 'zf' or nr >= nt }
- ${ nr >= nt if noise_var == 'auto' else noise_var >= 0 }
- ${ 1 <= threads <= 256 }
- ${ seed >= 0 }
- ${ len({csi_key, noise_var_key, noise_cov_key}) == 3 }
- ${ algorithm != 'nag' or 'effort' not in options }
- ${ effort in ('fast', 'balanced', 'best') }

templates:
  imports: from gnuradio import nagmcmc
  make: |-
    nagmcmc.iterative_receiver(
        ${nt}, ${nr}, ${order}, ${code}, '${algorithm}', ${noise_var},
        passes=${passes}, decoder_iterations=${decoder_iterations}, rule='${rule}',
        status_key=${status_key},
    % if algorithm == 'nag':
        effort='${effort}',
    % endif
        streams=${streams}, csi_input=${csi_input}, threads=${threads},
        csi_per_input=${ csi_per_input == 'True' and streams == 'True' and csi_input != 'True' },
        labeling=${labeling}, seed=${seed}, csi_key=${csi_key},
        noise_var_key=${noise_var_key}, noise_cov_key=${noise_cov_key},
        **${options})
  callbacks:
  - set_noise_var(${noise_var})

documentation: |-
  Takes the place of a MIMO Detector and the LDPC decoder behind it, and gives the information
  bits, one per byte. While a codeword fails its checks, the decoder's extrinsic LLRs return to
  the detector as priors. Three passes gain about 0.8 dB on a coded 8x8 link.

  LDPC Code: the id of an LDPC Code block. The first vector starts a codeword.
  Max Passes: a codeword that decodes sooner takes fewer. With 1, nothing is fed back.
  Status Tag: if it has a name, each word's first bit gets a tag that tells whether it is intact.

  The inputs, tags and other options are the MIMO Detector's. Other tags move to the first bit of
  the codeword in which their vector starts.

file_format: 1
