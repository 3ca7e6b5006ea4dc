id: variable_nagmcmc_frame_format
label: OFDM Frame Format
category: '[NAG-MCMC]'
flags: [show_id]

parameters:
- {id: nt, label: Streams, dtype: int, default: '2'}
- {id: order, label: QAM Order, dtype: int, default: '16'}
- {id: rate, label: Code Rate, dtype: enum, options: [1/2, 2/3, 3/4, 5/6]}
- {id: length, label: Max Packet (bytes), dtype: int, default: '4095'}
- {id: short_training, label: Short Training, dtype: bool, default: 'True', hide: part}
- {id: header, label: Header, dtype: bool, default: 'True', hide: part}
- {id: fft_size, label: FFT Size, category: Carriers, dtype: raw, default: '64', hide: part}
- {id: prefix, label: Prefix, category: Carriers, dtype: raw, default: 'None', hide: part}
- {id: data_carriers, label: Data Carriers, category: Carriers, dtype: raw, default: 'None', hide: part}
- {id: pilot_carriers, label: Pilot Carriers, category: Carriers, dtype: raw, default: 'None', hide: part}
- {id: pilot_values, label: Pilot Values, category: Carriers, dtype: raw, default: '(1, 1, 1, -1)', hide: part}
- {id: training_gain, label: Training Gain, category: Carriers, dtype: raw, default: 'None', hide: part}

asserts:
- ${ 1 <= nt <= 8 }
- ${ order in (2, 4, 16, 64, 256, 1024) }
- ${ 1 <= length <= 65535 }

value: ${ nagmcmc.FrameFormat(nt, order, str(rate), length, fft_size=fft_size, prefix=prefix,
  data_carriers=data_carriers, pilot_carriers=pilot_carriers, pilot_values=pilot_values,
  training_gain=training_gain, short_training=short_training, header=header) }

templates:
  imports: from gnuradio import nagmcmc
  var_make: self.${id} = ${id} = nagmcmc.FrameFormat(${nt}, ${order}, '${rate}', ${length},
    fft_size=${fft_size}, prefix=${prefix}, data_carriers=${data_carriers},
    pilot_carriers=${pilot_carriers}, pilot_values=${pilot_values},
    training_gain=${training_gain}, short_training=${short_training}, header=${header})

documentation: |-
  What the MIMO OFDM Transmitter and Receiver must agree on. The defaults are 802.11a's numerology.

  QAM Order, Code Rate: for PDUs whose metadata has no order or rate.
  Header: without it, every packet has exactly Max Packet bytes, and this order and rate.
  Short Training: without it, the carrier offset must be under half a carrier spacing.
  Carriers count from DC. None scales 802.11a's layout to the FFT Size.

file_format: 1
