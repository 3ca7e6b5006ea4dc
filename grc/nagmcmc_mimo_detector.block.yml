# Written by scripts/write_from_table.py from templates/nagmcmc_mimo_detector.in.
id: nagmcmc_mimo_detector
label: MIMO Detector
category: '[NAG-MCMC]'

parameters:
- {id: nt, label: Streams, dtype: int, default: '8'}
- {id: nr, label: RX Antennas, dtype: int, default: '8'}
- {id: order, label: Constellation, dtype: raw, default: '16'}
- id: algorithm
  label: Algorithm
  dtype: string
  default: nag
  options: ["nag", "nag-paper", "mhgd", "ep", "kbest", "ml", "map", "mmse", "zf"]
  option_labels: ["NAG-MCMC", "NAG-MCMC (paper)", "MHGD", "EP", "K-best", "Exact ML", "Exact MAP", "MMSE", "Zero-forcing"]
- id: effort
  label: Effort
  dtype: string
  default: balanced
  options: [fast, balanced, best]
  hide: ${ 'none' if algorithm == 'nag' else 'all' }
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
- {id: order_key, label: Order Tag, category: Advanced, dtype: string, hide: part}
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
- {label: llr, domain: stream, dtype: float}
- {label: sym, domain: stream, dtype: complex, vlen: '${nt}', optional: true}

asserts:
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
    nagmcmc.mimo_detector(
        ${nt}, ${nr}, ${order}, ${algorithm}, ${noise_var},
        streams=${streams}, csi_input=${csi_input}, threads=${threads},
        csi_per_input=${ csi_per_input == 'True' and streams == 'True' and csi_input != 'True' },
        labeling=${labeling}, seed=${seed}, csi_key=${csi_key},
        noise_var_key=${noise_var_key}, noise_cov_key=${noise_cov_key},
        order_key=${order_key}, **${options})
    self.${id}.set_effort(${effort})
  callbacks:
  - set_noise_var(${noise_var})
  - set_algorithm(${algorithm})
  - set_effort(${effort})

documentation: |-
  Detects x in y = Hx + n. The llr port gives ln P(1)/P(0) for each bit, stream 0 first. Put an
  FEC Adapter between it and a decoder of GNU Radio's. The sym port gives the hard symbols.

  Algorithm and Effort can change while the flowgraph runs: type the id of a QT GUI Chooser of type
  String into them. Algorithm Options stay with the algorithm that the block starts with.

  Constellation is the order of a square QAM, the id of a Constellation Object, a name in quotes such
  as '8psk', or a list of complex points. It may also list one for each stream, such as [4, 64, 16].

  Noise Variance is the noise power per antenna, until the first noise tag. With 'auto', in quotes,
  the block estimates it and ignores noise_var tags; that needs at least as many antennas as
  streams. A Function Probe can read noise_var and noise_ratio. The block warns if the vectors do
  not fit H and the noise.

  Tags, each of which holds until the next:
  csi: K x RX Antennas x Streams complex values, row-major. With K > 1, items cycle through the K
  carriers. With one stream per antenna, Channel Tags Hold can make each input's tag that antenna's
  row, as the ofdm_sync_chan_taps tags of OFDM Channel Estimation are.
  noise_var: the noise power per antenna; one number, or K.
  noise_cov: the noise covariance, for coloured interference.
  Order Tag: if named, such tags change the order.
  Other tags move to the first LLR of their vector.

  A vector with no usable channel, or with NaN or infinity, gives zero LLRs and a warning.

  Algorithm Options is a dict, such as {'k': 128} for K-best. The algorithms and their options:
  "nag": Near the true posterior at any size, and the default.
    effort="balanced": Fast searches a quarter as much as balanced, and best four times as
      much.
    llr="posterior": Posterior LLRs sum over all candidates. Max-log ones compare the best
      two, and lose up to 1 dB at low code rates.
    draws: The most random draws for a vector. The default depends on size and effort.
    iterations: The most chain iterations for a vector. The default depends on size and
      effort. Posterior LLRs use chains only above 32 streams.
    sweeps: Gibbs sweeps for soft output; 0 gives max-log. Giving a number turns posterior
      LLRs off.
    agreement: How often the best sample must be drawn to settle a hard decision: 4, 8 or 16
      by effort.
    spread: The noise added to draws, over the channel's: 1 up to 8 streams, then less.
      Weighted draws set their own.
    samplers=16: The number of chains.
    descents=6: Gradient descents before each random walk.
    clip: The largest LLR magnitude: 12, and no limit up to 2 streams.
  "nag-paper": Algorithm 1 of the paper, as its authors ran it.
    samplers=16: The number of chains, P in the paper.
    iterations=8: The most sampling iterations, S.
    descents=8: Gradient descents before each random walk, Ng.
    augment=True: Sample augmentation: every descent adds a sample.
    early_stop=True: Stops once most chains agree on a sample that fits.
    stopping="program": The authors' program checks after every descent, and wants at least 5
      chains to agree. Their text checks once an iteration.
    keep_rejected=True: A rejected proposal is a candidate all the same.
    walk="auto": The inverse walk uses the inverse of H, with unit-norm columns. Auto takes it
      for a square H, and the Cholesky walk otherwise.
    momentum=0.9: The momentum of the descent, rho.
    eta: Stopping needs a residual norm below eta times the noise's: the root of 1.5 in the
      program, and 1.5 in the text.
    init="random": Where the chains start.
    massive=False: For far more antennas than streams: a step size from the Gram matrix's
      diagonal, and an uncorrelated walk.
  "mhgd": Metropolis-Hastings with gradient descent, the paper's baseline.
    samplers=16: The number of chains.
    iterations=16: Sampling iterations.
    walk="auto": The inverse walk uses the inverse of H, with unit-norm columns. Auto takes it
      for a square H, and the Cholesky walk otherwise.
  "ep": Expectation propagation, which takes the same time for every vector.
    iterations=10: Updates of the Gaussian approximation.
    damping=0.2: The share of each update that is applied. 0.1 does better from 32 streams on.
    clip: The largest LLR magnitude: 12, and no limit for 1 stream.
  "kbest": Breadth-first tree search, which takes the same time for every vector.
    k=64: The paths that survive on each real axis.
    clip=12: The largest LLR magnitude.
  "ml": Exact max-log by sphere decoding: the reference for hard output, up to about 8x8.
    clip: The largest LLR magnitude: no limit up to 2 streams or 24 bits, else 12.
    max_nodes=1e+06: The most tree nodes for a vector.
  "map": The true a-posteriori LLRs (log-MAP): the slow reference for soft output.
    particles=2048: The candidates that are kept. With as many as there are, the sum is exact.
    clip: The largest LLR magnitude: no limit.
  "mmse": The linear MMSE equaliser: the fastest, and good with many spare antennas.
  "zf": The linear zero-forcing equaliser. It needs nr >= nt.

file_format: 1
