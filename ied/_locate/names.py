"""What `--method` and `--phasors` take. Apart, so that parsing a command line imports nothing heavy."""

METHODS = (
    "wave-lattice",
    "wave-model-free",
    "wave-two-ended",
    "wave-unsynchronized",
    "wave-single-ended",
    "line-fit",
    "differential-equation",
    "natural-loop",
    "bypassed",
    "self-calibrated",
    "two-ended",
    "unsynchronized",
    "two-terminal",
    "takagi",
    "reactance",
)
FILTERS = "prony", "dft", "cosine"
