"""The largest pipeline that the compiler accepts."""

RANGE = 16_000
"""The widest input, in counts: 16 g, or 1600 degrees a second."""
SENSORS = 8
WINDOW = 4096
BUFFERED_WINDOW = 1024
"""The longest window of a feature that keeps the window's samples."""
OVERLAPPING_WINDOWS = 128
NODES = 20_000
RECURSIVE_FILTERS = 256
"""Butterworth and elliptic filters, counting each axis. Each takes time to prove safe."""
FILTER_INPUTS = 64
"""The channels that learned filters take."""
TAPS = 32
LAYERS = 4
PERIOD = 64
"""The product of learned filters' strides."""
FEATURES = 2048
CLASSES = 1024
MEMBERS = 32
"""The networks of an ensemble."""
TREES = 2048
TREE_DEPTH = 100
SMOOTHING = 32
TEXT = 200
"""Characters in a label or a name."""
MODELS = 4
"""The models that run side by side."""
NAME = 20
"""Characters in the name that tells a model from the others of its group."""
