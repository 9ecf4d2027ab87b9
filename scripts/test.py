"""Run the tests on all cores. Any arguments go to pytest."""

import os
import sys

from bootstrap import ROOT, become, ensure

ensure("test")
os.chdir(ROOT)
# Workers that start far apart in the list seldom compile the same kernel at once.
parallel = ["--numprocesses=auto", "--maxprocesses=8", "--dist=worksteal"]
become("-m", "pytest", "--quiet", *parallel, *sys.argv[1:])
