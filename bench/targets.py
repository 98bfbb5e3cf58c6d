"""Every performance target, in one run of about an hour: python bench/targets.py"""

import subprocess
import sys
from pathlib import Path

for script in (
    "generated_code.py",
    "chips.py",
    "long_recording.py",
    "twins.py",
    "accuracy.py",
    "five_folds.py",
):
    subprocess.run([sys.executable, Path(__file__).with_name(script)], check=True)
