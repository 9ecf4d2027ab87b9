"""Run the tests on all cores. Any arguments go to pytest."""

import os
import sys

from bootstrap import ROOT, become, ensure

ensure("test")
os.chdir(ROOT)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would take the other cores
# Workers that start far apart in the list seldom compile the same kernel at once.
parallel = ["--numprocesses=auto", "--maxprocesses=8", "--dist=worksteal"]
become("-m", "pytest", "--quiet", *parallel, *sys.argv[1:])
