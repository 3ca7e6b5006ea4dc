"""Prints the seconds per word of Sionna's NR decoder on one thread, for a batch and for one word.

ldpc.py calls this in Sionna's own venv. Usage: sionna_ldpc.py K LLR.npy
"""

import sys
import timeit

import numpy as np
import torch
from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder

if __name__ == "__main__":
    torch.set_num_threads(1)
    llr = torch.from_numpy(np.load(sys.argv[2]).astype(np.float32))
    decoder = LDPC5GDecoder(LDPC5GEncoder(int(sys.argv[1]), llr.shape[1]), num_iter=20)
    for words in (llr, llr[:1]):
        with torch.no_grad():
            seconds = timeit.repeat(lambda words=words: decoder(words), number=1, repeat=3)
        print(min(seconds) / len(words))
