id: nagmcmc_wifi_transmitter
label: Wi-Fi Transmitter
category: '[NAG-MCMC]'

parameters:
- id: format
  label: Format
  dtype: enum
  default: ht
  options: [legacy, ht, vht]
  option_labels: [Legacy (802.11a/g), HT (802.11n), VHT (802.11ac)]
- {id: mcs, label: MCS, dtype: int, default: '12'}
- id: streams
  label: Streams
  dtype: int
  default: '2'
  hide: ${ 'none' if format == 'vht' else 'all' }
- {id: bandwidth, label: Bandwidth, dtype: real, default: 20e6, options: [20e6, 40e6]}
- {id: ldpc, label: LDPC, dtype: bool, default: 'False'}
- {id: short_gi, label: Short Guard Interval, dtype: bool, default: 'False'}
- {id: stbc, label: STBC, dtype: int, default: '0', hide: part}
- {id: amplitude, label: RMS Amplitude, dtype: real, default: '0.2'}
- {id: gap, label: Gap (samples), dtype: raw, default: None, hide: part}
- {id: queue_limit, label: Queue Limit (PDUs), dtype: int, default: '100000', hide: part}
# GRC tells why a dtype failed to evaluate, but not why an assert did.
- id: check
  label: Mode
  dtype: >-
    ${ __import__('gnuradio.nagmcmc').nagmcmc.wifi_transmitter(str(format), mcs,
    streams if format == 'vht' else None, bandwidth, ldpc, short_gi, stbc,
    amplitude=amplitude, gap=gap, queue_limit=queue_limit) and 'raw' }
  default: None
  hide: all

inputs:
- {domain: message, id: pdus, optional: true}

outputs:
- domain: stream
  dtype: complex
  multiplicity: >-
    ${ streams * (2 if stbc else 1) if format == 'vht' else
    mcs // 8 + 1 + stbc if format == 'ht' else 1 }

templates:
  imports: from gnuradio import nagmcmc
  make: nagmcmc.wifi_transmitter('${format}', ${mcs}, ${streams if format == 'vht' else None},
    ${bandwidth}, ${ldpc}, ${short_gi}, ${stbc}, amplitude=${amplitude}, gap=${gap},
    queue_limit=${queue_limit})
  callbacks:
  - set_amplitude(${amplitude})

documentation: |-
  Sends each PDU as one IEEE 802.11a/g/n/ac frame, with tx_sob, tx_eob and burst_len tags on every
  antenna. The sample rate equals the Bandwidth. A PDU is an MPDU that ends in its FCS, which the
  stock CRC Append block adds if "LSB CRC in PDU" is set. A PDU whose data are a PMT vector of MPDUs
  becomes an A-MPDU.

  MCS: 0 to 7 in Legacy, for 6 to 54 Mbit/s; 0 to 31 in HT, where each eight add a stream; 0 to 9
  in VHT.
  STBC: in HT, the antennas that it adds, 0 to 2. In VHT, 1 doubles the antennas.
  RMS Amplitude: per antenna; it can change while running. A frame that would clip is scaled down
  as a whole.
  Gap: zeros at the end of each burst. None gives 16 microseconds.
  Queue Limit: while so many PDUs wait, new ones are dropped with a warning. 0 means no limit.

  It does not listen before it sends, and the law limits what you may send: use a cable.

file_format: 1
